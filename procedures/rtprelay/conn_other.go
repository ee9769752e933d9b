//go:build !linux

package rtprelay

import "net"

func forFanOut(conn *net.UDPConn) (udpConn, error) { return conn, nil }
