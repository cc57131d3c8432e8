package remote

import (
	"bufio"
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"

	"github.com/segue-routing/segue/mgmt/internal/netconf"
)

// exitStatus sends a session its whole input, as "ssh -s" does. It returns the exit status, or "none".
func (b *bench) exitStatus(conn *ssh.Client, input string, beforeEOF func(output io.Reader)) string {
	channel, requests, err := conn.OpenChannel("session", nil)
	b.must(err)
	_, err = channel.SendRequest("subsystem", true, ssh.Marshal(struct{ Name string }{"netconf"}))
	b.must(err)
	_, _ = io.WriteString(channel, input)
	if beforeEOF != nil {
		beforeEOF(channel)
	}
	_ = channel.CloseWrite()

	for request := range requests {
		var status struct{ Code uint32 }
		if request.Type == "exit-status" && ssh.Unmarshal(request.Payload, &status) == nil {
			return fmt.Sprint(status.Code)
		}
	}
	return "none"
}

func TestEverySSHSessionHasAnExitStatus(t *testing.T) {
	b := start(t)
	conn, err := b.dialSSH(admin)
	b.must(err)
	greeting := hello("1.0") + "]]>]]>"
	message := func(operation string) string { return fmt.Sprintf(envelope, operation) + "]]>]]>\n" }
	for input, want := range map[string]string{
		greeting + message("<discard-changes/>"): "^0$",
		greeting + message("<close-session/>"):   "^0$",
		greeting + "<rpc":                        "^1$",
		hello("1.1") + "]]>]]>\n#9\n<rpc":        "^1$",
		hello("1.1") + "]]>]]>not in chunks\n":   "^1$",
		hello("0.9") + "]]>]]>":                  "^1$",
	} {
		for range 40 { // The status was once lost in a race.
			b.match(b.exitStatus(conn, input, nil), want)
		}
	}

	killer := b.netconf(admin)
	kill := func(output io.Reader) {
		victim := &netconfClient{bench: b, in: bufio.NewReader(output)}
		id := between(victim.receive(), "<session-id", "</session-id>")
		killer.ok("<kill-session><session-id>" + id + "</session-id></kill-session>")
	}
	b.match(b.exitStatus(conn, greeting, kill), "^1$")
}

func TestSSHHasSHA1OnlyOnRequest(t *testing.T) {
	private, err := rsa.GenerateKey(rand.Reader, 2048)
	must(t, err)
	key, err := ssh.NewSignerFromKey(private)
	must(t, err)
	signingWith := func(algorithm string) []ssh.AuthMethod {
		signer, err := ssh.NewSignerWithAlgorithms(key.(ssh.AlgorithmSigner), []string{algorithm})
		must(t, err)
		return []ssh.AuthMethod{ssh.PublicKeys(signer)}
	}
	withMAC := func(mac string) ssh.Config {
		return ssh.Config{Ciphers: []string{ssh.CipherAES128CTR}, MACs: []string{mac}}
	}
	clients := map[string]ssh.ClientConfig{
		"SHA-2":                {Config: withMAC(ssh.HMACSHA256), HostKeyAlgorithms: []string{ssh.KeyAlgoRSASHA256}},
		"SHA-1 key exchange":   {Config: ssh.Config{KeyExchanges: []string{ssh.InsecureKeyExchangeDH14SHA1}}},
		"SHA-1 MAC":            {Config: withMAC(ssh.HMACSHA1)},
		"SHA-1 short MAC":      {Config: withMAC(ssh.InsecureHMACSHA196)},
		"SHA-1 host signature": {HostKeyAlgorithms: []string{ssh.KeyAlgoRSA}},
		"SHA-1 user signature": {Auth: signingWith(ssh.KeyAlgoRSA)},
	}

	b := start(t)
	keyData := base64.StdEncoding.EncodeToString(key.PublicKey().Marshal())
	b.set("/system/authentication/user[name=admin]/authorized-key[name=old]", "{algorithm: ssh-rsa, key-data: "+keyData+"}")
	for _, sha1 := range []bool{false, true} {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		b.must(err)
		defer listener.Close()
		netconf.Serve(t.Context(), b.server, listener, netconf.Options{HostKeys: []ssh.Signer{key}, SHA1: sha1})

		for name, config := range clients {
			config.User = "admin"
			config.HostKeyCallback = ssh.FixedHostKey(key.PublicKey())
			if config.Auth == nil {
				config.Auth = signingWith(ssh.KeyAlgoRSASHA256)
			}
			conn, err := ssh.Dial("tcp", listener.Addr().String(), &config)
			if want := sha1 || !strings.HasPrefix(name, "SHA-1"); (err == nil) != want {
				t.Errorf("with SHA1 %v, a client with %s gets %v", sha1, name, err)
			}
			if err == nil {
				_ = conn.Close()
			}
		}
	}
	b.eventually(b.logged, "no common algorithm for key exchange.*--ssh-sha1")
}
