package main

import "sync"

// changes are the keys that have changed since they were last taken. A nil one keeps none.
type changes[K comparable] struct {
	mu   sync.Mutex
	keys map[K]bool
}

func (c *changes[K]) note(key K) {
	if c == nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.keys == nil {
		c.keys = map[K]bool{}
	}
	c.keys[key] = true
}

func (c *changes[K]) has(key K) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.keys[key]
}

func (c *changes[K]) take() (keys map[K]bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	keys, c.keys = c.keys, nil
	return keys
}
