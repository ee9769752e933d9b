// Package redisstore keeps the holders of functional aliases in Redis, so that
// several servers can share them. It works with a single Redis, with Sentinel
// and with Redis Cluster.
//
// Give each server an [alias.Registry] on a [Store]. Every change to an alias is
// one atomic script on one node, so a limit holds however many servers race.
// [Store.Watch] tells a server of the others' changes. While Redis cannot be
// reached, operations return an error; they work again once it is back. Put a
// storeguard.Guard before the store, so that calls do not wait for it meanwhile.
//
// Records have no time to live. Expiry is the registry's, by the time that the host
// passes in, so that the holder can be told. Configure Redis not to evict keys.
//
// The record and the keys are described in docs/aliases.md.
package redisstore
