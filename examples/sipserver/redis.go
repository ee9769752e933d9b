package main

import (
	"cmp"
	"errors"
	"log/slog"
	"net"
	"net/url"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/maintnotifications"
)

const (
	// A cluster client learns of a fail-over only by loading the slots again, which by default it does once a minute.
	slotsReloadInterval = time.Second
	redisDialTimeout    = time.Second
	// A dial through Sentinel has time to give up a silent one and ask the others.
	sentinelDialTimeout = 3 * time.Second
)

// openRedis returns a client for a single Redis, a cluster or Sentinel, without contacting any.
func openRedis(rawURL string, log *slog.Logger) (client redis.UniversalClient, err error) {
	logRedisTo(log)
	u, err := url.Parse(rawURL)
	switch {
	case err != nil || u.Fragment != "":
		return nil, errors.New("it is not a URL") // That error would quote the password.
	case u.Query().Has("master_name"):
		client, err = openSentinel(rawURL)
	default:
		client, err = openNodes(u)
	}
	if err != nil && (strings.Contains(rawURL, "@") || strings.Contains(rawURL, "password")) {
		// A password that is not escaped ends up in the path or the options, which the error quotes.
		err = errors.New("its scheme, database or an option is wrong, or its password is not escaped")
	}
	return client, err
}

func openSentinel(rawURL string) (redis.UniversalClient, error) {
	o, err := redis.ParseFailoverURL(rawURL)
	switch {
	case err != nil:
		return nil, err
	case o.MasterName == "":
		return nil, errors.New("master_name is empty")
	case o.ReplicaOnly || o.RouteByLatency || o.RouteRandomly:
		return nil, errors.New("holders cannot be read from replicas")
	}
	o.ContextTimeoutEnabled, o.DisableIdentity, o.DialerRetries, o.MaxRetries = true, true, 1, cmp.Or(o.MaxRetries, 1)
	o.DialTimeout, o.ReadTimeout = cmp.Or(o.DialTimeout, sentinelDialTimeout), cmp.Or(o.ReadTimeout, redisTimeout)
	return redis.NewFailoverClient(o), nil
}

// openNodes takes the address of one server, and in "addr" those of further nodes of its cluster.
func openNodes(u *url.URL) (redis.UniversalClient, error) {
	query := u.Query()
	further := query["addr"]
	query.Del("addr")
	u.RawQuery = query.Encode()
	o, err := redis.ParseURL(u.String())
	if err != nil {
		return nil, err
	}
	o.ContextTimeoutEnabled, o.DisableIdentity, o.DialerRetries = true, true, 1
	o.DialTimeout, o.ReadTimeout = cmp.Or(o.DialTimeout, redisDialTimeout), cmp.Or(o.ReadTimeout, redisTimeout)
	o.MaintNotificationsConfig = &maintnotifications.Config{Mode: maintnotifications.ModeDisabled}
	if len(further) == 0 {
		return newUndecidedClient(o), nil
	}
	for _, address := range further {
		if _, _, err := net.SplitHostPort(address); err != nil {
			return nil, err
		}
	}
	if o.DB != 0 {
		return nil, errors.New("a cluster has only database 0")
	}
	return newClusterClient(o, further...), nil
}

func newClusterClient(o *redis.Options, further ...string) *redis.ClusterClient {
	return redis.NewClusterClient(&redis.ClusterOptions{
		Addrs: append([]string{o.Addr}, further...), Username: o.Username, Password: o.Password, TLSConfig: o.TLSConfig,
		ClientName: o.ClientName, Protocol: o.Protocol, PoolSize: o.PoolSize,
		DialTimeout: o.DialTimeout, ReadTimeout: o.ReadTimeout, WriteTimeout: o.WriteTimeout, DialerRetries: o.DialerRetries,
		ContextTimeoutEnabled: true, DisableIdentity: true, ClusterStateReloadInterval: slotsReloadInterval,
		MaintNotificationsConfig: &maintnotifications.Config{Mode: maintnotifications.ModeDisabled},
	})
}
