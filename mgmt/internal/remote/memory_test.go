package remote

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc"
	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/proto"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/core"
)

// allowance is the memory that these tests give each transport.
const allowance = 16 << 20

// startWeighed returns a bench that has the process to itself, so that its heap can be weighed.
func startWeighed(t *testing.T) *bench {
	return start(t, setting{alone: true, limits: func(l *core.Limits) {
		l.Memory = allowance
		l.Stall = patience
	}})
}

func heapSize() int {
	runtime.GC()
	runtime.GC() // Pools keep what they hold through one collection.
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

// weigh fails the test if the heap grows by more than the allowance while some clients come. That includes
// what the clients themselves take.
func (b *bench) weigh(clients func()) {
	b.Helper()
	before := heapSize()
	clients()
	growth := heapSize() - before
	b.Logf("the heap has grown by %d KiB", growth>>10)
	if growth > allowance {
		b.Errorf("that is more than the allowance of %d KiB", allowance>>10)
	}
}

// addInterfaces makes the configuration take some megabytes.
func (b *bench) addInterfaces(megabytes int) {
	var entries []string
	for i := range 1000 {
		entries = append(entries, fmt.Sprintf("{name: x%d, type: other, description: %s}", i, strings.Repeat("d", megabytes<<10)))
	}
	b.set("/interfaces", "{interface: ["+strings.Join(entries, ",")+"]}")
}

func TestGNMISubscribersShareOneAllowance(t *testing.T) {
	for name, paths := range map[string][]string{
		"samples": slices.Repeat([]string{"/"}, 20),
		"paths":   slices.Repeat([]string{isisPath + "/interfaces/interface[name=none]/priority"}, 1000),
		"keys":    {"/interfaces/interface[name=" + strings.Repeat("x", 1<<20) + "]"},
	} {
		t.Run(name, func(t *testing.T) {
			b := startWeighed(t)
			c := b.gnmi(admin)
			crowd := c
			var leave context.CancelFunc
			crowd.ctx, leave = context.WithCancel(c.ctx)
			defer leave()
			first := c.subscribe(watching(pb.SubscriptionList_STREAM, "/system"))
			first.until("sync")

			list := watching(pb.SubscriptionList_STREAM, paths...)
			list.UpdatesOnly = true
			var answers string
			b.weigh(func() {
				for range b.server.Limits.Sessions - 2 {
					response, err := crowd.subscribe(list).Recv()
					answers += fmt.Sprintln(response.GetSyncResponse(), describe(err))
				}
			})
			b.match(answers, "^true", "^false ResourceExhausted.*16 MiB that all gnmi sessions share")

			// Those who came first go on, requests still have room, and what the others held comes back.
			c.set(&pb.SetRequest{Update: updates("/system/contact", `"me"`)}, "OK")
			first.until(`contact = "me"`)
			leave()
			var admitted bool
			b.eventually(func() string {
				if !admitted {
					response, _ := c.subscribe(list).Recv()
					admitted = response.GetSyncResponse()
				}
				return fmt.Sprint(admitted)
			}, "true")
		})
	}
}

// sharedRequest is a codec that sends the same bytes as every request, so that clients take no memory for them.
type sharedRequest []byte

func (sharedRequest) Name() string                         { return "proto" }
func (sharedRequest) Unmarshal(mem.BufferSlice, any) error { return nil }
func (r sharedRequest) Marshal(any) (mem.BufferSlice, error) {
	return mem.BufferSlice{mem.SliceBuffer(r)}, nil
}

func TestLargeGNMIRequestsWaitUnread(t *testing.T) {
	b := startWeighed(t)
	c := b.gnmi(admin)
	request, err := proto.Marshal(&pb.SetRequest{Update: updates("/system/contact", `"me"`+strings.Repeat(" ", 1<<20))})
	b.must(err)

	// Two requests take the turns, and keep them until the others have all come.
	session, err := b.server.Open(t.Context(), core.Client{Transport: core.CommandLine})
	b.must(err)
	turns := []*core.Intake{session.Intake(nil, func() {}), session.Intake(nil, func() {})}
	for _, turn := range turns {
		b.must(turn.Count(1 << 20))
	}

	var waiting sync.WaitGroup
	b.weigh(func() {
		for range b.server.Limits.Sessions {
			waiting.Go(func() {
				for { // The probe below may have its session for a moment.
					_, err := c.api.Set(c.ctx, &pb.SetRequest{}, grpc.ForceCodecV2(sharedRequest(request)))
					if !strings.Contains(describe(err), "sessions, which") {
						b.match("got "+describe(err), "^got $")
						return
					}
				}
			})
		}
		b.eventually(func() string { return c.get(pb.GetRequest_ALL, "/system/hostname") }, "already 64")
	})
	for _, turn := range turns {
		turn.Done()
	}
	waiting.Wait()
}

func TestRepliesThatAreNotReadShareOneAllowance(t *testing.T) {
	// Each starts a request whose reply it does not read, and returns how that begins.
	for name, newClient := range map[string]func(*bench) func() string{
		"gnmi": func(b *bench) func() string {
			c := b.gnmi(admin)
			return func() string {
				stream, err := c.conn.NewStream(c.ctx, &grpc.StreamDesc{}, pb.GNMI_Get_FullMethodName)
				b.must(err)
				b.must(stream.SendMsg(&pb.GetRequest{Type: pb.GetRequest_CONFIG}))
				if header, _ := stream.Header(); header != nil {
					return "ok"
				}
				return describe(stream.RecvMsg(&pb.GetResponse{}))
			}
		},
		"restconf": func(b *bench) func() string {
			c := b.restconf(admin)
			c.web.Transport.(*http.Transport).HTTP2 = &http.HTTP2Config{MaxReceiveBufferPerStream: 64 << 10}
			return func() string {
				response, err := c.open("GET ietf-interfaces:interfaces", "")
				b.must(err)
				b.Cleanup(func() { _ = response.Body.Close() })
				if response.StatusCode == http.StatusOK {
					return "ok"
				}
				body, _ := io.ReadAll(response.Body)
				return string(body)
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			b := startWeighed(t)
			b.addInterfaces(3)
			ask := newClient(b)
			var answers string
			b.weigh(func() {
				for range 40 {
					answers += ask() + "\n"
				}
			})
			b.match(answers, "^ok$", "16 MiB that all "+name+" sessions share")
		})
	}
}

func TestNETCONFSessionsShareOneAllowance(t *testing.T) {
	b := startWeighed(t)
	user := strings.Repeat("x", 2<<20)
	filter := "<filter><netconf-session-start @netconf-notifications><username>" + user +
		"</username></netconf-session-start></filter>"
	var answers string
	b.weigh(func() {
		for range 24 {
			answers += b.netconf(admin).rpc(subscribe(filter))
		}
	})
	b.match(answers, "<ok/>", "16 MiB that all netconf sessions share")

	// What is left is too little for this reply.
	b.addInterfaces(7)
	b.netconf(admin).rpc("<get/>", "resource-denied")
}

// quietEvent is a notification that no subscriber gets as far as reading.
type quietEvent struct{}

func (quietEvent) Notification() string { return "netconf-session-start" }

func TestSubscribersShareTheirBacklog(t *testing.T) {
	b := startWeighed(t)
	b.weigh(func() {
		for range b.server.Limits.Sessions {
			session, err := b.server.Open(t.Context(), core.Client{Transport: core.RESTCONF})
			b.must(err)
			_, err = session.Subscribe(core.Interest{})
			b.must(err)
		}
		for range 30_000 {
			b.stream.Publish(router.Notification{Event: quietEvent{}})
		}
	})
}
