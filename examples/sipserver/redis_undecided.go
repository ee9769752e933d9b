package main

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"

	"github.com/redis/go-redis/v9"
)

// An undecidedClient serves an address that may be a single Redis or a node of a
// cluster, and may be down at the start. It asks at the first chance, and from then
// on hands everything to the client of the right kind.
type undecidedClient struct {
	// Client only gives the commands their methods. The hooks keep it from connecting.
	*redis.Client
	single  *redis.Client
	cluster *redis.ClusterClient
	chosen  atomic.Pointer[redis.UniversalClient]
}

func newUndecidedClient(o *redis.Options) *undecidedClient {
	front := redis.NewClient(&redis.Options{Addr: o.Addr, MaintNotificationsConfig: o.MaintNotificationsConfig})
	c := &undecidedClient{Client: front, cluster: newClusterClient(o), single: redis.NewClient(o)}
	front.AddHook(c)
	return c
}

func (c *undecidedClient) choose(ctx context.Context) (redis.UniversalClient, error) {
	if chosen := c.chosen.Load(); chosen != nil {
		return *chosen, nil
	}
	var chosen redis.UniversalClient = c.single
	switch err := c.single.Do(ctx, "cluster", "slots").Err(); {
	case err == nil:
		chosen = c.cluster
	case redis.IsMaxClientsError(err), !redis.IsPermissionError(err) && !isPlainRefusal(err):
		return c.single, err
	}
	c.chosen.Store(&chosen)
	return chosen, nil
}

// isPlainRefusal tells "ERR ..." from an error that may pass, such as "LOADING ...".
func isPlainRefusal(err error) bool {
	var refusal redis.Error
	return errors.As(err, &refusal) && strings.HasPrefix(refusal.Error(), "ERR ")
}

// DialHook implements redis.Hook, as do the next two.
func (c *undecidedClient) DialHook(next redis.DialHook) redis.DialHook { return next }

func (c *undecidedClient) ProcessHook(redis.ProcessHook) redis.ProcessHook {
	return func(ctx context.Context, cmd redis.Cmder) error {
		client, err := c.choose(ctx)
		if err != nil {
			return err
		}
		return client.Process(ctx, cmd)
	}
}

func (c *undecidedClient) ProcessPipelineHook(redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return func(ctx context.Context, cmds []redis.Cmder) error {
		client, err := c.choose(ctx)
		if err != nil {
			for _, cmd := range cmds {
				cmd.SetErr(err)
			}
			return err
		}
		pipe := client.Pipeline()
		if len(cmds) >= 2 && cmds[0].Name() == "multi" { // A transaction comes with its MULTI and EXEC.
			pipe, cmds = client.TxPipeline(), cmds[1:len(cmds)-1]
		}
		if err = pipe.BatchProcess(ctx, cmds...); err == nil {
			_, err = pipe.Exec(ctx)
		}
		return err
	}
}

// Watch, like the subscriptions, takes a connection of its own and so passes the hooks by.
func (c *undecidedClient) Watch(ctx context.Context, fn func(*redis.Tx) error, keys ...string) error {
	client, err := c.choose(ctx)
	if err != nil {
		return err
	}
	return client.Watch(ctx, fn, keys...)
}

func (c *undecidedClient) Subscribe(ctx context.Context, channels ...string) *redis.PubSub {
	client, _ := c.choose(ctx) // The subscription reports the fault.
	return client.Subscribe(ctx, channels...)
}

func (c *undecidedClient) PSubscribe(ctx context.Context, patterns ...string) *redis.PubSub {
	client, _ := c.choose(ctx)
	return client.PSubscribe(ctx, patterns...)
}

func (c *undecidedClient) SSubscribe(ctx context.Context, channels ...string) *redis.PubSub {
	client, _ := c.choose(ctx)
	return client.SSubscribe(ctx, channels...)
}

func (c *undecidedClient) Close() error {
	return errors.Join(c.Client.Close(), c.single.Close(), c.cluster.Close())
}
