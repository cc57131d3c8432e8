package core

import (
	"crypto/tls"
	"net/netip"

	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Credentials is what a client offers. One way of proving who it is will do.
type Credentials struct {
	User     string
	Password *string // nil if none was given
	// TLS may hold a certificate that the handshake has verified.
	// Its common name is the user, and its organizational units are groups.
	TLS *tls.ConnectionState
}

// HasKey reports whether a public key, in SSH's wire format, is one of a user's.
func (s *Server) HasKey(user string, key []byte) bool {
	return s.Store.Running().policy.HasKey(user, key)
}

// Authenticate returns the client that some credentials prove, given its address as "host:port".
// A password that is given must be right, even beside a certificate. Wrong credentials are logged.
func (s *Server) Authenticate(transport Transport, remote string, offered Credentials) (Client, error) {
	client := Client{Transport: transport, User: offered.User, Host: HostOf(remote)}
	policy := s.Store.Running().policy

	switch {
	case offered.Password != nil:
		if !policy.HasPassword(offered.User, *offered.Password) {
			return Client{}, s.refuseLogin(client, "the user name or the password is wrong")
		}
		return client, nil

	case offered.TLS != nil && len(offered.TLS.VerifiedChains) > 0:
		subject := offered.TLS.VerifiedChains[0][0].Subject
		client.User = subject.CommonName
		client.Groups = subject.OrganizationalUnit
		if !policy.Knows(client.User) {
			return Client{}, s.refuseLogin(client, "the certificate's common name is not a configured user")
		}
		return client, nil
	}
	return Client{}, tree.Refusal(tree.AccessDenied, "there is no anonymous access",
		"give a user name and password, or a client certificate")
}

func (s *Server) refuseLogin(client Client, problem string) error {
	s.LogRefusedLogin(client, problem)
	return tree.Refusal(tree.AccessDenied, problem, "")
}

// LogRefusedLogin logs that a client was refused.
// It leaves out a name that is no user's, because that may be a password typed in the wrong place.
func (s *Server) LogRefusedLogin(client Client, reason string) {
	if !s.Store.Running().policy.Knows(client.User) {
		client.User = "(unknown)"
	}
	s.Log.Warn("a login is refused", client.logAttrs("transport", client.Transport, "reason", reason)...)
}

// HostOf returns the address in a socket's "host:port", or the zero address if there is none.
func HostOf(remote string) netip.Addr {
	address, _ := netip.ParseAddrPort(remote)
	return address.Addr().Unmap().WithZone("")
}
