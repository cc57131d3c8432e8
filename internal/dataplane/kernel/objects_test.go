package kernel

import (
	"fmt"
	"log/slog"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/router/rib"
)

// strictKernel has next-hop objects. Like some kernels of late 2022, it does not find a route that names one
// unless the request to delete it names that one too.
type strictKernel struct {
	*fakeKernel
	refuseReplace bool
}

func (k *strictKernel) write(writes []write) {
	for i := range writes {
		w := &writes[i]
		if w.shared && w.operation != remove {
			w.object = firstObject + objectID(w.nextHops[0].Gateway.As4()[3])
		}
		out := encoder{table: k.id}
		out.putRoute(w, 0)
		_, sent, _ := parseRoute(out.data[unix.SizeofNlMsghdr:], k.id)

		switch {
		case w.operation == remove && sent.object != k.routes[w.slot].object:
			w.err = unix.ESRCH
		case w.operation == replace && k.refuseReplace:
			w.err = unix.ENOMEM
		default:
			k.fakeKernel.write(writes[i : i+1])
		}
	}
}

func TestARemovalNamesTheRoutesObject(t *testing.T) {
	const largeTable = 300
	routes := func(gateway string) (changes []rib.Change) {
		for i := range largeTable {
			changes = append(changes, change(prefix(fmt.Sprintf("10.9.%d.%d/32", i/250, i%250)), via(gateway)))
		}
		return changes
	}
	for name, history := range map[string]func(*table, *strictKernel){
		"created":  func(*table, *strictKernel) {},
		"replaced": func(fib *table, _ *strictKernel) { fib.apply(routes("10.0.1.2")) },
		"inherited": func(fib *table, k *strictKernel) {
			found, _ := k.dump(false)
			fib.adopt(found, keepStale)
		},
		"not replaced": func(fib *table, k *strictKernel) {
			k.refuseReplace = true
			fib.apply(routes("10.0.1.2"))
		},
	} {
		t.Run(name, func(t *testing.T) {
			k := &strictKernel{fakeKernel: kernelWithMPLS()}
			fib := newTable(k, k.id, slog.New(slog.DiscardHandler))
			fib.adjacencyUp(*via("10.0.1.1").Exit)
			fib.adjacencyUp(*via("10.0.1.2").Exit)
			changes := routes("10.0.1.1")
			fib.apply(changes)
			history(fib, k)
			if k.primary(changes[0].Destination).object == 0 {
				t.Fatal("the routes name no object")
			}

			for i := range changes {
				changes[i].Route = nil
			}
			fib.apply(changes)
			if len(k.routes) > 0 {
				t.Errorf("%d routes are left", len(k.routes))
			}
		})
	}
}
