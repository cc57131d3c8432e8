package remote

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/core"
)

// earlySocket is a listener on an address that the host could not use yet when the listener was opened.
type earlySocket struct {
	flag    string
	address netip.Addr
}

// listenTCP listens at the address that a flag gives. It returns nil if the address is empty. One that ends in
// @NAME is in the VRF of that name.
//
// After a boot the host lacks the addresses that segue is about to give it. So an address that is missing is
// no error here, and checkEarlySockets judges it once the configuration is known.
func (l *Listeners) listenTCP(flag, address string) (net.Listener, error) {
	if address == "" {
		return nil, nil
	}
	var listener net.Listener
	var err error
	if address, vrf, inVRF := strings.Cut(address, "@"); inVRF {
		listener, err = listenInVRF(address, vrf, l.inherited[flag])
	} else if file := l.inherited[flag]; file != nil {
		listener, err = net.FileListener(file)
	} else {
		listener, err = l.listenInDefaultVRF(flag, address)
	}

	if errors.Is(err, os.ErrPermission) {
		return nil, fmt.Errorf("--%s needs CAP_NET_BIND_SERVICE for a port below 1024: %w", flag, err)
	}
	if err != nil {
		return nil, fmt.Errorf("--%s needs an address that is free, like 127.0.0.1:8830 or :8830: %w", flag, err)
	}
	return listener, nil
}

func (l *Listeners) listenInDefaultVRF(flag, address string) (net.Listener, error) {
	listener, err := net.Listen("tcp", address)
	if !errors.Is(err, syscall.EADDRNOTAVAIL) {
		return listener, err
	}
	config := net.ListenConfig{Control: allowMissingAddress}
	listener, err = config.Listen(context.Background(), "tcp", address)
	if err == nil {
		l.early = append(l.early, earlySocket{flag: flag, address: core.HostOf(listener.Addr().String())})
	}
	return listener, err
}

// allowMissingAddress lets a socket be bound to an address that the host lacks, or that is still tentative
// (RFC 4862 5.4). Linux applies IPv4's option to IPv6 sockets too.
func allowMissingAddress(_, _ string, conn syscall.RawConn) error {
	var optionErr error
	err := conn.Control(func(fd uintptr) { optionErr = unix.SetsockoptInt(int(fd), unix.SOL_IP, unix.IP_FREEBIND, 1) })
	return errors.Join(err, optionErr)
}

// checkEarlySockets refuses an address that is neither configured nor on the host, since nothing would reach it.
func (l *Listeners) checkEarlySockets(configured []netip.Addr) error {
	for _, socket := range l.early {
		if !slices.Contains(configured, socket.address) && !slices.Contains(hostAddresses(), socket.address) {
			return fmt.Errorf("--%s needs an address of this router: %s is neither on the host nor in the configuration",
				socket.flag, socket.address)
		}
	}
	return nil
}

// configuredAddresses returns the addresses that a configuration gives to interfaces.
func configuredAddresses(config *router.Config) (addresses []netip.Addr) {
	for _, link := range config.Interfaces {
		for _, prefix := range link.Addresses {
			addresses = append(addresses, prefix.Addr())
		}
	}
	return addresses
}

// hostAddresses returns the addresses that the host has now, tentative ones too, or none if it cannot tell.
func hostAddresses() (addresses []netip.Addr) {
	subnets, _ := net.InterfaceAddrs()
	for _, subnet := range subnets {
		if prefix, err := netip.ParsePrefix(subnet.String()); err == nil {
			addresses = append(addresses, prefix.Addr())
		}
	}
	return addresses
}
