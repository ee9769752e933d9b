package main

import (
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"

	"github.com/mcptt/mcptt/procedures/rtprelay"
)

// setMedia reads "192.0.2.1", "192.0.2.1:20000-20999" or "[2001:db8::1]:20000-20999".
func (o *options) setMedia(value string) error {
	if ip, err := netip.ParseAddr(strings.TrimSuffix(strings.TrimPrefix(value, "["), "]")); err == nil {
		o.media.Address = ip
		return nil
	}
	start, end, _ := strings.Cut(value, "-")
	first, err := netip.ParseAddrPort(start)
	last, lastErr := strconv.ParseUint(end, 10, 16)
	if err != nil || lastErr != nil || first.Port() == 0 || uint16(last) < first.Port() {
		return errors.New("want an IP address, or one with a range of ports, as in 192.0.2.1:20000-20999")
	}
	o.media.Address, o.media.FirstPort, o.media.LastPort = first.Addr(), first.Port(), uint16(last)
	return nil
}

// openRelay gives the machine its media plane, if there is to be one. A relay that
// listens on every address advertises the config's.
func (s *server) openRelay(snapshot []byte) (err error) {
	c, config := &s.deployment.Server, s.media
	switch {
	case config.Address.IsValid():
	case snapshot != nil:
		return fmt.Errorf("%s: it has calls with speech, which need --media", s.state)
	case c.FloorControl && s.role != aliasControl:
		return fmt.Errorf("%s: floor-control needs --media", s.config)
	default:
		return nil
	}
	if config.Logger, config.Snapshot = s.log, snapshot; config.Address.IsUnspecified() {
		if config.Advertised = c.Media.Address; !config.Advertised.IsValid() {
			return fmt.Errorf("--media %v needs the address to advertise, as the config's media: {address: ...}", config.Address)
		}
	}
	if s.relay, err = rtprelay.New(config); err != nil {
		return fmt.Errorf("--media: %w", err)
	}
	c.FloorControl, c.Ports = true, s.relay
	return nil
}
