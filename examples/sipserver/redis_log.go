package main

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"
)

// redisLogPause is the least time between two of go-redis's lines of one kind. In
// an outage it writes one at each dial.
const redisLogPause = time.Minute

// A redisLog takes go-redis's lines.
type redisLog struct {
	mu   sync.Mutex
	log  *slog.Logger
	last map[string]time.Time // by format
}

// theRedisLog is the only one, since go-redis has one logger for the process.
var theRedisLog = sync.OnceValue(func() *redisLog {
	l := &redisLog{log: slog.Default(), last: map[string]time.Time{}}
	redis.SetLogger(l)
	return l
})

func logRedisTo(log *slog.Logger) {
	l := theRedisLog()
	l.mu.Lock()
	defer l.mu.Unlock()
	l.log = log
}

func (l *redisLog) Printf(ctx context.Context, format string, v ...any) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if now := time.Now(); now.Sub(l.last[format]) >= redisLogPause {
		l.last[format] = now
		l.log.InfoContext(ctx, "go-redis: "+fmt.Sprintf(format, v...))
	}
}
