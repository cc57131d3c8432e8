//go:build kernel

package kernel

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

// The default suits a machine that is slow and busy. A quiet one is to pass with -upgrades 50 -upgrade-bfd 50ms.
var upgradeBFD = flag.Duration("upgrade-bfd", time.Second, "the interval of BFD in TestNoNeighbourNoticesAnUpgrade")

// bfdSettings is what each program needs on an interface of the lab amongOthers, to have BFD there.
type bfdSettings struct {
	segue, isisd, bird string
	ospfd              []string
}

// startBFDAmongOthers does the rest of what BFD needs, unless the interval is zero. The link to BIRD gets a key. FRR has no
// authentication for BFD.
func startBFDAmongOthers(l *labtest.Lab, interval time.Duration) bfdSettings {
	if interval == 0 {
		return bfdSettings{segue: "{bfd: {enabled: false}}"}
	}
	l.Run("s1", "segue set /key-chains/key-chain[name=bfd]/key", "{key-id: 1, crypto-algorithm: sha-1, key-string: {keystring: fast}}")
	l.Run("s1", "segue set /routing/control-plane-protocols/control-plane-protocol[type=bfdv1][name=bfd]/bfd/ip-sh/interfaces",
		"{interface: to-b3, authentication: {key-chain: bfd, meticulous: true}}")
	for _, frr := range []string{"f2", "f4"} {
		const profile = "bfd\n profile fast\n  receive-interval %d\n  transmit-interval %[1]d\n exit\nexit\n"
		l.StartFRR(frr, "bfdd", fmt.Sprintf(profile, interval.Milliseconds()))
	}
	timers := fmt.Sprintf("interval %d ms; multiplier 3;", interval.Milliseconds())
	return bfdSettings{
		segue: fmt.Sprintf("{bfd: {enabled: true, min-interval: %d}}", interval.Microseconds()),
		isisd: "\n isis bfd\n isis bfd profile fast",
		ospfd: []string{"bfd", "bfd profile fast"},
		bird: fmt.Sprintf(`interface "to-s1" { %s authentication meticulous keyed sha1; password "fast" { id 1; }; };
			interface "*" { %[1]s };`, timers),
	}
}

// bfdAsNeighboursSee returns what FRR and BIRD would report differently if a session had gone down or been replaced.
func bfdAsNeighboursSee(l *labtest.Lab) (lines []string) {
	for _, frr := range []string{"f2", "f4"} {
		counters := l.Run(frr, l.Vtysh(frr), "show bfd peers counters")
		lines = append(lines, regexp.MustCompile(`peer \S+|Session \w+ events: \d+`).FindAllString(counters, -1)...)
		peers := l.Run(frr, l.Vtysh(frr), "show bfd peers")
		lines = append(lines, regexp.MustCompile(`Remote ID: \d+|Status: \w+`).FindAllString(peers, -1)...)
	}
	for _, bird := range []string{"b3", "b5"} {
		log := l.Run(bird, "cat", l.File(bird, "bird.log"))
		lines = append(lines, regexp.MustCompile(`(?m)^.*bfd1: (Session|Bad packet).*`).FindAllString(log, -1)...)
	}
	// The source ports must stay too (RFC 5881 4).
	return append(lines, regexp.MustCompile(`\S+:(49|5\d|6\d)\d{3} `).FindAllString(l.Run("s1", "sh -c", "ss -Huan | sort"), -1)...)
}

func TestNoNeighbourNoticesAnUpgrade(t *testing.T) {
	t.Parallel()
	l := upAmongOthers(t, *upgradeBFD)
	fast := ` +up +up +` + upgradeBFD.String() + ` `
	l.Expect("s1", "segue show bfd", `^10\S+ +to-f2`+fast, `(?s)(lan3`+fast+`.*){3}`,
		`^10\S+ +to-b3`+fast+`.* meticulous-keyed-sha1`, `^fe80\S+ +to-b3`+fast+`.* meticulous-keyed-sha1`)
	verdict := watchNeighbours(t, l)
	before := bfdAsNeighboursSee(l)
	l.Must(testenv.Match(strings.Join(before, "\n"), `^Session down events`, `^Remote ID: [1-9]`, `Session .* to Up`, `^10\S+:\d{5} `))
	logged := len(l.Log("s1"))

	random := rand.New(rand.NewPCG(1, 1))
	for i := range *upgrades {
		t.Log(strings.TrimSpace(l.Run("s1", "segue upgrade")))
		// Some follow at once, and some daemons get as far as their sweep.
		if i%2 == 0 {
			time.Sleep(time.Duration(random.IntN(4000)) * time.Millisecond)
		}
	}

	verdict()
	if after := bfdAsNeighboursSee(l); strings.Join(after, "\n") != strings.Join(before, "\n") {
		t.Errorf("BFD was\n%q\nand is\n%q", before, after)
	}
	log := l.Log("s1")[logged:]
	l.Must(testenv.Match(log, `!adjacency (up|down)`, `!BFD`, `!level=ERROR`, `!level=WARN.*protocol=`))
	if count := strings.Count(log, "this daemon has taken over"); count != *upgrades {
		t.Errorf("%d daemons have taken over", count)
	}
}
