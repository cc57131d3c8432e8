//go:build kernel

package kernel

import (
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/labtest"
)

// There is a link to BIRD for each type of authentication, with a session in each family. Every key is of the
// greatest length, but for one that needs padding.
func TestBFDAuthenticationWithBIRD(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
protocol: ospfv2 ospfv3
routers: {s1: {sr: false}, b2: {external: true}}
every-link: {ospf: {bfd: {enabled: true}}}
links: [s1 b2, s1 b2, s1 b2, s1 b2, s1 b2]`)
	l.Relaunch("s1", func(daemon *exec.Cmd) { daemon.Args = append(daemon.Args, "--metrics", "127.0.0.1:9100") })

	types := []struct{ name, inBIRD, algorithm, secret string }{
		{"simple-password", "simple", "cleartext", "sesame-789abcdef"},
		{"keyed-md5", "keyed md5", "md5", "sesame"},
		{"meticulous-keyed-md5", "meticulous keyed md5", "md5", "sesame-789abcdef"},
		{"keyed-sha1", "keyed sha1", "sha-1", "sesame-789abcdefghij"},
		{"meticulous-keyed-sha1", "meticulous keyed sha1", "sha-1", "sesame"},
	}
	const singleHop = "/routing/control-plane-protocols/control-plane-protocol[type=bfdv1][name=bfd]/bfd/ip-sh"
	const key = "{key-id: %d, crypto-algorithm: %s, key-string: {keystring: %s}}"
	var bird string
	var up []string
	for i, c := range types {
		ours := l.Router("s1").Ends[i].Interface
		l.Run("s1", "segue set /key-chains/key-chain[name="+c.name+"]/key", fmt.Sprintf(key, 200, c.algorithm, c.secret))
		l.Run("s1", "segue set", singleHop+"/interfaces", fmt.Sprintf("{interface: %s, authentication: {key-chain: %s, meticulous: %t}}",
			ours, c.name, strings.HasPrefix(c.name, "meticulous")))
		bird += fmt.Sprintf("interface %q { interval 1 s; authentication %s; password %q { id 200; }; password \"next\" { id 1; }; };\n",
			l.Router("b2").Ends[i].Interface, c.inBIRD, c.secret)
		for _, address := range []string{`10\.0\.`, "fe80:"} {
			up = append(up, fmt.Sprintf(`^%s\S+ +%s +up +up .* %s +200$`, address, ours, c.name))
		}
	}
	l.StartBIRD("b2", labtest.BIRD{Interface: [2]string{"bfd on;", "bfd on;"}})
	file := l.File("b2", "bird.conf")
	base, err := os.ReadFile(file)
	l.Must(err)
	configureBIRD := func(interfaces string) {
		l.Must(os.WriteFile(file, fmt.Appendf(nil, "%sprotocol bfd {\n%s}\n", base, interfaces), 0o644))
		l.Expect("b2", l.Birdc("b2")+" configure", `Reconfigur`)
	}
	configureBIRD(bird)
	l.Expect("s1", "segue show bfd", up...)
	allUp := `(?s:\sUp\s.*){10}`
	l.Expect("b2", l.Birdc("b2")+" show bfd sessions", allUp)

	// We go over to key 1, which BIRD accepts, and no session goes down.
	for _, c := range types {
		l.Run("s1", "segue set /key-chains/key-chain[name="+c.name+"]/key", fmt.Sprintf(key, 1, c.algorithm, "next"))
	}
	l.Expect("s1", "segue show bfd", `!200$`, `!down`)
	sent := func() int {
		count, err := strconv.Atoi(l.Find("s1", "segue get "+singleHop, `"send-packet-count": "(\d+)`))
		l.Must(err)
		return count
	}
	enough := sent() + 5 // more than BIRD's detection time
	l.Eventually(func() error {
		if count := sent(); count < enough {
			return fmt.Errorf("only %d of %d packets are sent", count, enough)
		}
		return nil
	})
	l.Expect("b2", l.Birdc("b2")+" show bfd sessions", allUp)
	l.ExpectLog("s1", `!BFD session down`, `!BFD packet refused`)

	// BIRD gets another secret on the first link, another ID on the second and another type on the fourth.
	bird = strings.Replace(bird, "sesame-789abcdef", "other", 1)
	bird = strings.Replace(bird, `"sesame" { id 200`, `"sesame" { id 201`, 1)
	bird = strings.Replace(bird, "authentication keyed sha1", "authentication meticulous keyed sha1", 1)
	configureBIRD(bird)
	reasons := []string{`wrong secret.* key 200`, `wrong key ID.* key 201`, `keyed-sha1 here, meticulous-keyed-sha1 there`, `!sesame`}
	l.Expect("s1", "segue show bfd", append(reasons, ` down .*wrong secret`, ` up .* meticulous-keyed-md5`)...)
	l.Expect("s1", "segue get", reasons...)
	l.ExpectLog("s1", reasons...)
	l.Expect("s1", "curl -sS --noproxy * http://127.0.0.1:9100/metrics", `!sesame`,
		`^segue_bfd_authentication_failures_total{interface="to-b2",neighbor="10.0.1.2",reason="wrong-secret"} [1-9]`,
		`reason="wrong-key-id"} [1-9]`, `reason="wrong-type"} [1-9]`)
}
