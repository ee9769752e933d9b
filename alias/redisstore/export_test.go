package redisstore

import "time"

// SetQuietPeriod shortens the wait before a watch tests its connection.
func (s *Store) SetQuietPeriod(d time.Duration) { s.quiet = d }
