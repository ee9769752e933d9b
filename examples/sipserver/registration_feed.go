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

	"github.com/mcptt/mcptt/flows"
)

// The hash has a field for each registration, and the stream names those that have
// changed. The braces keep the two in one slot of a cluster.
const (
	registrationsKey = "mcptt:{registrations}"
	feedKey          = registrationsKey + ":changes"
	// epochField changes when Redis has lost its data.
	epochField = "epoch"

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
	// adopt is given this server's registrations from before its start, and logOff the users who are gone.
	adopt  func(flows.UserID, binding)
	logOff func(flows.UserID)

	// epoch is empty while the copy may be behind. position is the last entry read.
	epoch, position string
	started         bool
}

func (f *registrationFeed) run(ctx context.Context) {
	var reaped time.Time
	for failing := false; ; {
		err := f.exchange(ctx)
		switch {
		case ctx.Err() != nil:
		case err != nil:
			if f.epoch = ""; !failing {
				f.log.Warn("registrations are not being shared; trying again", "error", err)
			}
			f.doubt()
		case time.Since(reaped) >= ownGrace:
			reaped = time.Now()
			for _, user := range f.reap(reaped) {
				f.logOff(user)
			}
		}
		select {
		case <-time.After(feedInterval):
			failing = err != nil
		case <-ctx.Done():
			_ = f.write(context.WithoutCancel(ctx)) // What it misses runs out by itself.
			return
		}
	}
}

func (f *registrationFeed) exchange(ctx context.Context) (err error) {
	if f.epoch != "" {
		err = f.readChanges(ctx)
	}
	if err == nil && f.epoch == "" {
		err = f.readAll(ctx)
	}
	if err != nil {
		return err
	}
	return f.write(ctx)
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
	for _, key := range f.keys() {
		if key.Server == f.self {
			f.unwritten.note(key)
		} else if stored[key] == "" {
			f.take(key, "")
		}
	}
	for key, text := range stored {
		f.take(key, text)
	}
	f.epoch, f.position, f.started = epoch, position, true
	f.doubt()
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
	r := sharedRegistration{registrationKey: key}
	if text != "" && json.Unmarshal([]byte(text), &r.binding) != nil {
		f.log.Warn("a registration in Redis cannot be read", "field", key.field())
		return
	}
	f.mu.Lock()
	_, has := f.get(key)
	inherited := key.Server == f.self && !f.started && !has && !f.unwritten.has(key)
	switch {
	case key.Server == f.self && !inherited:
		if has && text == "" { // Another server has taken it for lapsed.
			f.unwritten.note(key)
		}
	case text == "":
		f.remove(key)
	default:
		f.put(r)
	}
	f.mu.Unlock()
	if inherited && r.isLive() {
		f.adopt(key.User, r.binding)
	}
}

func (f *registrationFeed) keys() (keys []registrationKey) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, all := range f.byUser {
		for _, r := range all {
			keys = append(keys, r.registrationKey)
		}
	}
	return keys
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
		f.mu.Lock()
		r, has := f.get(key)
		f.mu.Unlock()
		switch {
		case !has:
			pipe.HDel(ctx, registrationsKey, key.field())
		case key.Server == f.self:
			text, err := json.Marshal(r.binding)
			if err != nil {
				return err
			}
			pipe.HSet(ctx, registrationsKey, key.field(), text)
		}
		pipe.XAdd(ctx, &redis.XAddArgs{Stream: feedKey, MaxLen: feedLength, Approx: true, Values: []string{"field", key.field()}})
	}
	pipe.Expire(ctx, feedKey, feedLifetime)
	_, err := pipe.Exec(ctx)
	return err
}

func unlessNil(err error) error {
	if errors.Is(err, redis.Nil) {
		return nil
	}
	return err
}
