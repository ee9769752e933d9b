package rtprelay

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"os"
	"sync"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A quietConn is a UDP socket of which the runtime learns only that it can be read.
// The runtime's poller also asks when a socket can be written, and Linux says so after
// every datagram. That wakes an idle thread, which adds a third to the cost of a fan-out.
// So the poller is given an epoll instance that watches the socket for reading.
type quietConn struct {
	epoll    *os.File
	readable syscall.RawConn
	receive  func(uintptr) bool // tryReceive, bound once

	// These are the one reader's.
	into []byte
	size int
	from unix.RawSockaddrInet6
	err  error

	mu  sync.Mutex
	fd  int // -1 once it is closed
	is4 bool
	to4 unix.SockaddrInet4
	to6 unix.SockaddrInet6
}

// forFanOut takes a socket over, and closes it if it fails.
func forFanOut(conn *net.UDPConn) (udpConn, error) {
	c := &quietConn{fd: -1}
	c.receive = c.tryReceive
	raw, err := conn.SyscallConn()
	if err == nil {
		err = errors.Join(raw.Control(func(fd uintptr) { c.fd, c.err = unix.FcntlInt(fd, unix.F_DUPFD_CLOEXEC, 0) }), c.err)
	}
	if err = errors.Join(err, conn.Close()); err == nil {
		err = c.watch()
	}
	if err != nil {
		_ = c.Close()
		return nil, err
	}
	return c, nil
}

func (c *quietConn) watch() error {
	epoll, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return err
	}
	family, err := unix.GetsockoptInt(c.fd, unix.SOL_SOCKET, unix.SO_DOMAIN)
	err = errors.Join(err, unix.EpollCtl(epoll, unix.EPOLL_CTL_ADD, c.fd, &unix.EpollEvent{Events: unix.EPOLLIN}), unix.SetNonblock(epoll, true))
	if c.is4, c.epoll = family == unix.AF_INET, os.NewFile(uintptr(epoll), "epoll"); err == nil {
		c.readable, err = c.epoll.SyscallConn()
	}
	return err
}

func (c *quietConn) ReadFromUDPAddrPort(into []byte) (int, netip.AddrPort, error) {
	if c.into = into; c.readable.Read(c.receive) != nil {
		return 0, netip.AddrPort{}, net.ErrClosed
	}
	// Both families have the port in the same place, and IPv4 its address where IPv6 has the flow.
	ip := netip.AddrFrom16(c.from.Addr)
	if c.is4 {
		var octets [4]byte
		binary.NativeEndian.PutUint32(octets[:], c.from.Flowinfo)
		ip = netip.AddrFrom4(octets)
	}
	var port [2]byte
	binary.NativeEndian.PutUint16(port[:], c.from.Port)
	return c.size, netip.AddrPortFrom(ip, binary.BigEndian.Uint16(port[:])), c.err
}

// tryReceive makes the system call itself, since unix.Recvfrom allocates the address.
func (c *quietConn) tryReceive(uintptr) (done bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	fromSize := uint32(unix.SizeofSockaddrInet6)
	size, _, errno := unix.Syscall6(unix.SYS_RECVFROM, uintptr(c.fd), uintptr(unsafe.Pointer(&c.into[0])), uintptr(len(c.into)), 0,
		uintptr(unsafe.Pointer(&c.from)), uintptr(unsafe.Pointer(&fromSize)))
	if c.size, c.err = int(size), nil; errno != 0 {
		c.size, c.err = 0, errno
	}
	return errno != unix.EAGAIN
}

// WriteToUDPAddrPort does not wait for room: late speech is of no use.
func (c *quietConn) WriteToUDPAddrPort(packet []byte, to netip.AddrPort) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case !c.is4:
		c.to6.Addr, c.to6.Port = to.Addr().As16(), int(to.Port())
		return len(packet), unix.Sendto(c.fd, packet, 0, &c.to6)
	case to.Addr().Is4():
		c.to4.Addr, c.to4.Port = to.Addr().As4(), int(to.Port())
		return len(packet), unix.Sendto(c.fd, packet, 0, &c.to4)
	}
	return 0, unix.EAFNOSUPPORT
}

func (c *quietConn) Close() error {
	_ = c.epoll.Close() // That ends a Read, and nothing can be lost.
	c.mu.Lock()
	defer c.mu.Unlock()
	fd := c.fd
	c.fd = -1
	return unix.Close(fd)
}
