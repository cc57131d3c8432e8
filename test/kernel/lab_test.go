//go:build kernel

package kernel

import (
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/spf/inet"
)

func TestTheFirstPingOfALabIsAnswered(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
routers: {amsterdam-cr1: , rotterdam-cr1: , rotterdam-cr2: , other: {external: true}, alone: }
links: [amsterdam-cr1 rotterdam-cr1, rotterdam-cr1 rotterdam-cr2, rotterdam-cr2 other, other alone]`)
	var said strings.Builder
	l.Converge(t.Context(), l.Topology, 2*time.Minute, &said)
	l.Must(testenv.Match(said.String(), "other is external", "joins amsterdam-cr1 and alone", "are joined reach each other"))

	from := l.Router("rotterdam-cr2")
	for _, family := range inet.Families {
		_, err := l.Ping(from.Name, from.Loopback(family), l.Router("amsterdam-cr1").Loopback(family), 10*time.Second)
		l.Must(err)
	}
}

func TestTheWaitForALabThatCannotConvergeEnds(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "{routers: {r1: {level: level-1}, r2: }, links: [r1 r2]}")
	var said strings.Builder
	l.Converge(t.Context(), l.Topology, time.Second, &said)
	l.Must(testenv.Match(said.String(), "r1 does not reach r2 at 10.255.0.2. The lab stays up."))
}
