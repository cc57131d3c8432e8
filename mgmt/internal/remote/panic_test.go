package remote

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"

	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

const metAFault = "has met a fault in segue"

// expectPanics waits until the log shows exactly so many panics, and then empties it.
func (b *bench) expectPanics(count int) {
	b.Helper()
	logged := func() string { return fmt.Sprint(strings.Count(b.logged(), `panic="on purpose" stack=`)) }
	b.eventually(logged, fmt.Sprint("^", count, "$"))
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.log.Reset()
}

// scrape returns the status and the body of a page on the metrics listener.
func (b *bench) scrape(path string) string {
	client := &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Get("http://" + b.Metrics.Addr().String() + path)
	b.must(err)
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body)
	return response.Status + string(body)
}

func TestAPanicEndsOnlyItsSession(t *testing.T) {
	b := start(t)
	bystander := b.netconf(admin)
	victim := b.netconf(admin)
	bystander.ok(subscribe(""))
	victim.ok("<lock><target><running/></target></lock>")
	victim.ok(editConfig("candidate", hostname("unconfirmed")))
	victim.ok("<commit><confirmed/></commit>")

	b.panicAt.Store("state")
	victim.refused("<get/>", "operation-failed", metAFault)
	b.match(victim.receive(), "EOF")
	b.restconf(admin).do("GET ", "", "^500", metAFault)
	b.gnmi(admin).get(pb.GetRequest_ALL, "/", "^Internal", metAFault)
	b.gnmi(admin).subscribe(watching(pb.SubscriptionList_STREAM, "/system")).until("Internal.*" + metAFault)
	b.cli(command.Request{Verb: command.Get}, "^error: .*"+metAFault)
	b.match(b.scrape("/metrics"), "^500", metAFault)
	b.match(b.scrape("/healthz"), "^503")
	b.expectPanics(7)
	bystander.await("<session-id>"+victim.id+"<", "<termination-reason>other")
	b.match(b.running(), "hostname: r1")

	b.panicAt.Store("login")
	_, err := b.dialSSH(login{user: "admin", password: "wrong"})
	b.match(fmt.Sprint(err), "handshake failed")
	b.expectPanics(1)

	b.panicAt.Store("")
	bystander.ok("<lock><target><running/></target></lock>")
	bystander.rpc(get("<netconf-state><sessions/></netconf-state>"), "!<session-id>"+victim.id+"<")
	b.match(b.scrape("/metrics"), "^200")
}

func TestAPanicInACommitLeavesTheStoreFree(t *testing.T) {
	b := start(t)
	b.panicAt.Store("commit")
	transports := b.transports(admin)
	for i, over := range transports {
		b.match(over.edit(hostnameEdit(fmt.Sprint("name", i))), metAFault)
	}
	// A commit that was on trial is still rolled back, and so is that of a session that is killed.
	b.cli(command.Request{Verb: command.Set, Path: "/system/hostname", Data: []byte("trial"), Confirm: time.Millisecond}, metAFault)
	b.expectPanics(len(transports) + 2)
	b.match(b.running(), "hostname: name")

	b.panicAt.Store("")
	c := b.netconf(admin)
	c.ok("<lock><target><running/></target></lock>")
	c.ok(editConfig("candidate", hostname("trial")))
	c.ok("<commit><confirmed/></commit>")
	b.panicAt.Store("commit")
	b.cli(command.Request{Verb: command.Unlock}, "^Ended admin")
	b.expectPanics(1)
	b.match(b.running(), "hostname: name")
	b.panicAt.Store("")
	b.set("/system/hostname", "free")
}

func TestAReplyThatBreaksOffIsNotTakenForWhole(t *testing.T) {
	b := start(t)
	b.server.Report(func(w tree.Writer) {
		w.Add("commits/commit", "99").FillLater(func(tree.Writer) { b.maybePanic("encoding") })
	})
	b.panicAt.Store("encoding")
	b.set("/system/contact", strings.Repeat("x", 100_000))
	b.netconf(admin).rpc("<get/>", "^EOF$")
	b.cli(command.Request{Verb: command.Get}, "^error: .*"+metAFault)
	response, err := b.restconf(admin).open("GET ", "")
	if err == nil {
		defer response.Body.Close()
		_, err = io.ReadAll(response.Body)
	}
	b.match(fmt.Sprint(err), "INTERNAL_ERROR")
	b.expectPanics(3)
}

func TestTheDaemonsPanicsAreInItsStateAndMetrics(t *testing.T) {
	b := start(t)
	get := command.Request{Verb: command.Get, Path: "/system-state"}
	b.cli(get, "os-name", "!panics")

	b.mutex.Lock()
	b.daemonPanics = map[string]uint64{"kernel-writer": 3}
	b.mutex.Unlock()
	b.cli(get, `(?s)segue:panics.*kernel-writer.*count\W+3`)
	b.match(b.scrape("/metrics"), `segue_daemon_panics_total{part="kernel-writer"} 3`)
}
