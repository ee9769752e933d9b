package main

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"

	"github.com/mcptt/mcptt/internal/textfile"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

// tlsOptions are the address to serve TLS at, and PEM files.
type tlsOptions struct {
	listen, certificate, key, authorities string
}

func (o tlsOptions) check() error {
	switch {
	case (o.certificate == "") != (o.key == ""):
		return errors.New("--tls-cert and --tls-key go together")
	case o.listen != "" && o.certificate == "":
		return errors.New("--tls-listen needs --tls-cert and --tls-key")
	}
	return nil
}

// config serves for both ends: a peer that asks for our certificate is given it.
func (o tlsOptions) config() (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if o.certificate != "" {
		chain, chainErr := readText(o.certificate)
		key, keyErr := readText(o.key)
		pair, err := tls.X509KeyPair(chain, key)
		if err = cmp.Or(chainErr, keyErr, err); err != nil {
			return nil, fmt.Errorf("--tls-cert and --tls-key: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	if o.authorities != "" {
		roots, err := readText(o.authorities)
		if err != nil {
			return nil, fmt.Errorf("--tls-ca: %w", err)
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(roots) {
			return nil, fmt.Errorf("--tls-ca: %s has no PEM certificate", o.authorities)
		}
	}
	return config, nil
}

func readText(path string) ([]byte, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return textfile.Decode(data)
}

// udpBuffer holds the answers to a large group's invitations. The system may grant less.
const udpBuffer = 4 << 20

// openSockets gives an adapter's configuration its sockets.
func (s *server) openSockets(config *sipgoadapter.Config) (err error) {
	if config.DialTLS, err = s.tls.config(); err != nil {
		return err
	}
	if config.TCP, config.UDP, err = listen(s.listen); err != nil {
		return err
	}
	s.address = config.TCP.Addr()
	s.onClose(func() { _, _ = config.TCP.Close(), config.UDP.Close() }) // The adapter may have done so.
	_ = config.UDP.(*net.UDPConn).SetReadBuffer(udpBuffer)
	if s.tls.listen == "" {
		return nil
	}
	if config.TLS, err = tls.Listen("tcp", s.tls.listen, config.DialTLS); err != nil {
		return fmt.Errorf("--tls-listen: %w", err)
	}
	s.onClose(func() { _ = config.TLS.Close() })
	s.log.Info("listening by TLS", "address", config.TLS.Addr())
	return nil
}

// listen opens one port for both transports. Port 0 means any that is free for both.
func listen(address string) (tcp net.Listener, udp net.PacketConn, err error) {
	for range 10 {
		if tcp, err = net.Listen("tcp", address); err != nil {
			return nil, nil, err
		}
		if udp, err = net.ListenPacket("udp", tcp.Addr().String()); err == nil {
			break
		}
		err = errors.Join(err, tcp.Close())
	}
	return tcp, udp, err
}
