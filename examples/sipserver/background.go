package main

import (
	"context"
	"time"
)

// inBackground runs work until stop is called, which waits for it to end.
func inBackground(work func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		work(ctx)
	}()
	return func() { cancel(); <-ended }
}

// every does something at intervals, in the background.
func every(interval time.Duration, do func()) (stop func()) {
	return inBackground(func(ctx context.Context) {
		for ticks := time.Tick(interval); ; do() {
			select {
			case <-ticks:
			case <-ctx.Done():
				return
			}
		}
	})
}
