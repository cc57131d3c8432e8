//go:build kernel

package kernel

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

func TestTwoCapabilitiesAreEnough(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, threeProtocols+"every-link: {isis: {bfd: {enabled: true, min-interval: 1000000}}}\n"+chain)
	// Undo what root's daemon has done.
	l.Must(l.Stop(os.Interrupt, "r2"))
	l.Run("r2", "sh -c", `ip -4 address flush to-r3 && ip link set to-r3 down && cd /proc/sys/net &&
		for f in ipv4/ip_forward ipv6/conf/all/forwarding ipv?/conf/*/ignore_routes_with_linkdown; do echo 0 >$f; done`)
	before := len(l.Log("r2"))
	l.Must(l.RelaunchUnprivileged("r2", nil))
	l.Expect("r2", fmt.Sprintf("cat /proc/%d/status", l.Daemon("r2").Pid),
		`^Uid:(\t60001){4}$`, `^CapEff:\t0+3000$`, `^CapBnd:\t0+3000$`)
	awaitNeighbors(l, "r3")
	l.Reaches("r1", "r3")
	l.Expect("r3", "segue show bfd", ` up +up `)
	l.Expect("r2", "cat /proc/sys/net/ipv4/conf/to-r3/ignore_routes_with_linkdown", `1`)
	l.Must(testenv.Match(l.Log("r2")[before:], `!level=ERROR`, `!not permitted|denied`))

	const operator = 60003
	as := func(group int, command string) string {
		words := l.As("r2", operator, group)
		output, _ := l.Try("r2", words[0], append(words[1:], strings.Fields(command)...)...)
		return output
	}
	l.Must(testenv.Match(as(operator, "segue set /system/hostname stranger"), `(?i)permission denied|may not|group`))
	as(labtest.SegueGroup, "segue set /system/hostname member")
	l.Must(testenv.Match(l.Run("r2", "segue history"), `60003`))
	l.Must(testenv.Match(l.Run("r2", "segue show config"), `hostname: member`))

	l.Must(l.Stop(os.Interrupt, "r2"))
	l.Must(testenv.Match(l.Run("r2", "ip route"), `!proto (isis|ospf)`))
}

func TestLowPortsAndPrivateFiles(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "routers: {r1: {isis: {authentication: {key: secret, crypto-algorithm: md5}}}}")
	listeners := []string{"--netconf", "127.0.0.1:830", "--restconf", "127.0.0.1:443"}
	l.Must(testenv.Match(fmt.Sprint(l.RelaunchUnprivileged("r1", listeners)), `--netconf .*CAP_NET_BIND_SERVICE`))
	l.Must(l.RelaunchUnprivileged("r1", listeners, "net_bind_service"))
	l.Expect("r1", "ss -ltn", `:830 `, `:443 `)
	l.Run("r1", "segue set /system/hostname other")
	modes := l.Run("r1", "find", l.File("r1", "state"), "-printf", `%m %y %P\n`)
	l.Must(testenv.Match(modes,
		`^600 f commits/00000002.json`, `^600 f restart.json`, `^600 f ssh_host_ed25519_key`, `^600 f tls_key.pem`,
		`!^\d([1-7]\d|\d[1-7]) `))

	l.Must(l.Stop(os.Interrupt, "r1"))
	for has, lacks := range map[string]string{"net_admin": "CAP_NET_RAW", "net_raw": "CAP_NET_ADMIN"} {
		err := l.Start(t.Context(), "r1", labtest.Under(l.As("r1", labtest.DaemonUser, labtest.SegueGroup, has)...))
		l.Must(testenv.Match(fmt.Sprint(err), `segue: this process lacks `+lacks+`: .*\n\z`))
	}
}

func TestReadOnlySysctls(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, chain)
	l.Must(l.Stop(os.Interrupt, "r2"))
	const forwarding = "/proc/sys/net/ipv4/ip_forward"
	l.Run("r2", "sh -c", "echo 0 >"+forwarding)
	l.Relaunch("r2", labtest.Under(labtest.AfterMounting("mount --bind -o ro /proc/sys /proc/sys")...))
	l.Reaches("r1", "r2")
	l.ExpectLog("r2", `cannot set net.ipv4.ip_forward to 1.*read-only file system`,
		`!(?s)(cannot set net.ipv4.ip_forward.*){2}`, `!cannot set net.ipv6`)
	// As docker run --sysctl does.
	l.Run("r2", "sh -c", "echo 1 >"+forwarding)
	l.Reaches("r1", "r3")
}
