package core

import (
	"crypto/tls"
	"net/netip"

	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Credentials is what a client offers. One way of proving who it is will do.
type Credentials struct {
	User     string
	Password *string
	// TLS may hold a certificate that the handshake has verified. Its common name is the user, and its organizational units are groups.
	TLS *tls.ConnectionState
}

// HasKey reports whether a public key, in SSH's wire format, is one of a user's.
func (s *Server) HasKey(user string, key []byte) bool {
	return s.Store.Running().policy.HasKey(user, key)
}

// Authenticate returns the client that some credentials prove. A password that is given must be right, even beside a certificate.
func (s *Server) Authenticate(transport Transport, remote string, offered Credentials) (Client, error) {
	client := Client{Transport: transport, User: offered.User, Host: HostOf(remote)}
	policy := s.Store.Running().policy
	var problem string
	switch {
	case offered.Password != nil:
		problem = "the user name or the password is wrong"
		if policy.HasPassword(offered.User, *offered.Password) {
			return client, nil
		}
	case offered.TLS != nil && len(offered.TLS.VerifiedChains) > 0:
		subject := offered.TLS.VerifiedChains[0][0].Subject
		client.User = subject.CommonName
		client.Groups = subject.OrganizationalUnit
		problem = "the certificate's common name is not a configured user"
		if policy.Knows(client.User) {
			return client, nil
		}
	default:
		return Client{}, tree.Refusal(tree.AccessDenied, "there is no anonymous access", "give a user name and password, or a client certificate")
	}
	s.LogRefusedLogin(client, problem)
	return Client{}, tree.Refusal(tree.AccessDenied, problem, "")
}

// LogRefusedLogin leaves out a name that is no user's, which may be a password typed in the wrong place.
func (s *Server) LogRefusedLogin(client Client, reason string) {
	if !s.Store.Running().policy.Knows(client.User) {
		client.User = "(unknown)"
	}
	s.Log.Warn("a login is refused", append(client.logged(), "transport", client.Transport, "reason", reason)...)
}

// HostOf returns the address in a socket's "host:port".
func HostOf(remote string) netip.Addr {
	address, _ := netip.ParseAddrPort(remote) // the zero address stands for an unknown one
	return address.Addr().Unmap().WithZone("")
}
