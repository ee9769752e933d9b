package main

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
	"golang.org/x/time/rate"

	"github.com/mcptt/mcptt/flows"
)

// The hash has a field for each registration, and the stream names those that have
// changed. The braces keep the two in one slot of a cluster.
const (
	registrationsKey = "mcptt:{registrations}"
	feedKey          = registrationsKey + ":changes"
	// epochField changes when Redis has lost its data.
	epochField = "epoch"

	// A server counts as there for presence after it has last said so.
	presence = time.Minute

	feedInterval = 200 * time.Millisecond
	feedTimeout  = 2 * time.Second
	// The stream keeps feedLength entries, and goes after a quiet feedLifetime.
	feedLength   = 10_000
	feedLifetime = time.Minute
	feedBatch    = 1000
)

func (k registrationKey) field() string { return string(k.Server) + " " + string(k.User) }

func keyOfField(field string) registrationKey {
	server, user, _ := strings.Cut(field, " ")
	return registrationKey{serverName(server), flows.UserID(user)}
}

// A registrationFeed carries registrations between the copy and Redis, off the signalling path.
type registrationFeed struct {
	*sharedRegistrations
	client redis.UniversalClient
	log    *slog.Logger
	// resume is offered this server's registrations from before its start. One that it does not take has ended.
	resume func(flows.UserID, binding) bool

	// epoch is empty while the copy may be behind. position is the last entry read.
	epoch, position string
	started         bool
}

func (f *registrationFeed) run(ctx context.Context, act func(news)) {
	announce, reap := rate.Sometimes{Interval: presence / 3}, rate.Sometimes{Interval: ownGrace / 2}
	for failing := false; ctx.Err() == nil; {
		announce.Do(func() { f.note("", binding{Until: time.Now().Add(presence)}) })
		err := f.read(ctx)
		if f.current.Store(err == nil); err == nil {
			err = f.write(ctx) // A Redis that is full can still be read.
		} else {
			f.epoch = ""
		}
		if err != nil && !failing && ctx.Err() == nil {
			f.log.Warn("registrations are not being shared; trying again", "error", err)
		}
		noted := f.noted
		if failing = err != nil; failing {
			noted = nil
		}
		reap.Do(func() { f.reap(time.Now(), f.current.Load()) })
		act(f.takeNews())
		select {
		case <-time.After(feedInterval):
		case <-noted:
		case <-ctx.Done():
		}
	}
	f.forget("")
	_ = f.write(context.WithoutCancel(ctx)) // What it misses runs out by itself.
}

func (f *registrationFeed) read(ctx context.Context) (err error) {
	if f.epoch != "" {
		err = f.readChanges(ctx)
	}
	if err == nil && f.epoch == "" {
		err = f.readAll(ctx)
	}
	return err
}

// readChanges clears the epoch if it cannot be sure of having them all.
func (f *registrationFeed) readChanges(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, feedTimeout)
	defer cancel()
	epoch, err := f.client.HGet(ctx, registrationsKey, epochField).Result()
	if err != nil || epoch != f.epoch {
		f.epoch = ""
		return unlessNil(err)
	}
	streams, err := f.client.XRead(ctx, &redis.XReadArgs{Streams: []string{feedKey, f.position}, Count: feedLength, Block: -1}).Result()
	if err != nil {
		return unlessNil(err)
	}
	if len(streams[0].Messages) == feedLength {
		f.epoch = ""
		return nil
	}
	var fields []string
	for _, entry := range streams[0].Messages {
		field, _ := entry.Values["field"].(string)
		fields, f.position = append(fields, field), entry.ID
	}
	values, err := f.client.HMGet(ctx, registrationsKey, fields...).Result()
	for i, value := range values {
		text, _ := value.(string) // It is nil for one that has gone.
		f.take(keyOfField(fields[i]), text)
	}
	return err
}

// readAll replaces the other servers' part of the copy, and has this one's written again.
func (f *registrationFeed) readAll(ctx context.Context) error {
	epoch, position, err := f.begin(ctx)
	stored := map[registrationKey]string{}
	for cursor, more := uint64(0), true; err == nil && more; more = cursor != 0 {
		var pairs []string
		page, cancel := context.WithTimeout(ctx, feedTimeout)
		pairs, cursor, err = f.client.HScan(page, registrationsKey, cursor, "", feedBatch).Result()
		cancel()
		for pair := range slices.Chunk(pairs, 2) {
			stored[keyOfField(pair[0])] = pair[1]
		}
	}
	if err != nil {
		return err
	}
	delete(stored, keyOfField(epochField))
	f.epoch, f.position = epoch, position
	for _, r := range f.all() {
		if r.Server == f.self {
			f.unwritten.note(r.registrationKey)
		} else if stored[r.registrationKey] == "" && r.epoch == epoch { // One that Redis has lost stands until it runs out.
			f.take(r.registrationKey, "")
		}
	}
	for key, text := range stored {
		f.take(key, text)
	}
	f.started = true
	f.reap(time.Now(), false)
	return nil
}

// begin finds the epoch, or starts one, and the end of the stream.
func (f *registrationFeed) begin(ctx context.Context) (epoch, position string, err error) {
	ctx, cancel := context.WithTimeout(ctx, feedTimeout)
	defer cancel()
	pipe := f.client.Pipeline()
	pipe.HSetNX(ctx, registrationsKey, epochField, rand.Text())
	current, last := pipe.HGet(ctx, registrationsKey, epochField), pipe.XRevRangeN(ctx, feedKey, "+", "-", 1)
	if _, err = pipe.Exec(ctx); len(last.Val()) == 0 {
		return current.Val(), "0", err
	}
	return current.Val(), last.Val()[0].ID, err
}

// take puts what Redis has for a key into the copy. Of this server's own keys the copy
// knows better, but for those from before its start.
func (f *registrationFeed) take(key registrationKey, text string) {
	r := &sharedRegistration{registrationKey: key, epoch: f.epoch}
	if text != "" && json.Unmarshal([]byte(text), &r.binding) != nil {
		f.log.Warn("a registration in Redis cannot be read", "field", key.field())
		return
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	switch had := f.records[key]; {
	case key.Server == f.self && had != nil && text == "": // Another server has taken it for lapsed.
		f.unwritten.note(key)
	case key.Server == f.self:
		if had == nil && !f.started && !f.unwritten.has(key) {
			f.inherit(r)
		}
	case text != "":
		known := key.User == "" || slices.ContainsFunc(f.byUser[key.User], (*sharedRegistration).isLive)
		if f.put(r); r.isLive() && !known {
			f.news.arrived = append(f.news.arrived, key.User)
		}
	case had != nil && !had.withdrawn:
		had.Until, had.withdrawn = time.Now(), true
	}
}

func (f *registrationFeed) inherit(r *sharedRegistration) {
	if r.isLive() && !f.resume(r.User, r.binding) {
		r.Until = time.Now()
		f.unwritten.note(r.registrationKey)
	}
	f.put(r)
}

func (f *registrationFeed) all() (records []sharedRegistration) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, r := range f.records {
		records = append(records, *r)
	}
	return records
}

// write sends the changes, and keeps those that fail for the next time.
func (f *registrationFeed) write(ctx context.Context) (err error) {
	for keys := range slices.Chunk(slices.Collect(maps.Keys(f.unwritten.take())), feedBatch) {
		if err == nil {
			err = f.writeBatch(ctx, keys)
		}
		for i := 0; err != nil && i < len(keys); i++ {
			f.unwritten.note(keys[i])
		}
	}
	return err
}

func (f *registrationFeed) writeBatch(ctx context.Context, keys []registrationKey) error {
	ctx, cancel := context.WithTimeout(ctx, feedTimeout)
	defer cancel()
	pipe := f.client.Pipeline()
	for _, key := range keys {
		switch text := f.encode(key); {
		case text == nil:
			pipe.HDel(ctx, registrationsKey, key.field())
		case key.Server == f.self:
			pipe.HSet(ctx, registrationsKey, key.field(), text)
		}
		pipe.XAdd(ctx, &redis.XAddArgs{Stream: feedKey, MaxLen: feedLength, Approx: true, Values: []string{"field", key.field()}})
	}
	pipe.Expire(ctx, feedKey, feedLifetime)
	_, err := pipe.Exec(ctx)
	return err
}

// encode is nil for a registration that has gone.
func (f *registrationFeed) encode(key registrationKey) []byte {
	f.mu.Lock()
	defer f.mu.Unlock()
	if r := f.records[key]; r != nil {
		return encoded(r.binding)
	}
	return nil
}

func unlessNil(err error) error {
	if errors.Is(err, redis.Nil) {
		return nil
	}
	return err
}
