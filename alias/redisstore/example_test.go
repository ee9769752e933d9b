package redisstore_test

import (
	"context"
	"log"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/alias/redisstore"
)

// Each server has a registry on the shared store, and watches for the others' changes.
func Example() {
	client := redis.NewClient(&redis.Options{Addr: "localhost:6379", ContextTimeoutEnabled: true})
	store, err := redisstore.New(redisstore.Config{Client: client})
	if err != nil {
		log.Fatal(err)
	}
	const driver = "sip:driver@example.org"
	registry, err := alias.NewRegistry(alias.Config{
		Definitions: alias.Define(alias.Definition{Alias: driver, Limit: 1}),
		Store:       store,
	})
	if err != nil {
		log.Fatal(err)
	}

	ctx := context.Background()
	log.Print(store.Watch(ctx, func(notice alias.Notice) {
		if notice.All || notice.Alias == driver {
			log.Println(registry.Holders(ctx, time.Now(), driver))
		}
	}))
}
