package mgmt_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/mgmt/mgmttest"
)

// This validates a configuration, edits it, and writes the result as JSON.
func ExampleParse() {
	document, err := mgmt.Parse("r1.yaml", []byte("system: {hostname: r1}"))
	if err != nil {
		log.Fatal(err)
	}
	document, err = document.Set("/routing/router-id", "192.0.2.1")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s", document.Encode(mgmt.JSON))
	// Output:
	// {
	//   "ietf-system:system": {
	//     "hostname": "r1"
	//   },
	//   "ietf-routing:routing": {
	//     "router-id": "192.0.2.1"
	//   }
	// }
}

// This finds out where a configuration is wrong, and how to put it right.
func ExampleErrors() {
	const config = `
interfaces:
  interface:
    - name: eth1
      type: ethernetCsmacd
      enabeld: true
`
	_, err := mgmt.Parse("r1.yaml", []byte(config))

	var faults mgmt.Errors
	if errors.As(err, &faults) {
		for _, fault := range faults {
			fmt.Println("file:   ", fault.File)
			fmt.Println("line:   ", fault.Line)
			fmt.Println("path:   ", fault.Path)
			fmt.Println("problem:", fault.Problem)
			fmt.Println("fix:    ", fault.Fix)
		}
	}
	// Output:
	// file:    r1.yaml
	// line:    6
	// path:    /ietf-interfaces:interfaces/interface[name='eth1']/enabeld
	// problem: unknown node "enabeld"
	// fix:     did you mean "enabled"?
}

// This reads a running daemon: first a view, and then a part of the operational datastore.
func ExampleClient() {
	daemon, err := mgmttest.Start("links: [r1 r2, r1 r3]")
	if err != nil {
		log.Fatal(err)
	}
	defer daemon.Close()

	// On a router, the socket is mgmt.DefaultSocket.
	client := mgmt.NewClient(daemon.Socket())
	ctx := context.Background()

	view, err := client.Show(ctx, "isis neighbors")
	if err != nil {
		log.Fatal(err)
	}
	var neighbors []struct{ Name, Interface, State string }
	if err := json.Unmarshal(view, &neighbors); err != nil {
		log.Fatal(err)
	}
	for _, neighbor := range neighbors {
		fmt.Println(neighbor.Name, "is", neighbor.State, "on", neighbor.Interface)
	}

	data, err := client.Get(ctx, mgmt.Operational, "/interfaces/interface[name=to-r2]/oper-status", mgmt.YAML)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s", data)
	// Output:
	// r2 is up on to-r2
	// r3 is up on to-r3
	// ietf-interfaces:interfaces:
	//   interface:
	//     - name: to-r2
	//       oper-status: up
}

// This makes a change that would undo itself, confirms it, and then goes back to the first commit after all.
func ExampleClient_Set() {
	daemon, err := mgmttest.Start("links: [r1 r2]")
	if err != nil {
		log.Fatal(err)
	}
	defer daemon.Close()
	client := daemon.Client()
	ctx := context.Background()

	if err := client.Set(ctx, "/system/hostname", "edge1", mgmt.ConfirmWithin(time.Minute)); err != nil {
		log.Fatal(err)
	}
	if err := client.Confirm(ctx); err != nil {
		log.Fatal(err)
	}
	if err := client.Rollback(ctx, 1); err != nil {
		log.Fatal(err)
	}

	commits, err := client.History(ctx)
	if err != nil {
		log.Fatal(err)
	}
	for _, commit := range commits[1:] { // The first is the configuration file.
		fmt.Println(commit.ID, commit.Source)
	}
	// Output:
	// 2 cli set /system/hostname
	// 3 cli confirm
	// 4 cli rollback to 1
}

// This shuts an interface, and sees its adjacency go down.
func ExampleClient_Watch() {
	daemon, err := mgmttest.Start("links: [r1 r2]")
	if err != nil {
		log.Fatal(err)
	}
	defer daemon.Close()
	client := daemon.Client()
	ctx := context.Background()

	subscription, err := client.Watch(ctx, mgmt.WatchOptions{Names: []string{"adjacency-state-change"}})
	if err != nil {
		log.Fatal(err)
	}
	defer subscription.Close()

	if err := client.Set(ctx, "/interfaces/interface[name=to-r2]/enabled", "false"); err != nil {
		log.Fatal(err)
	}

	notification, err := subscription.Next()
	if err != nil {
		log.Fatal(err)
	}
	var change struct {
		Interface string `json:"interface-name"`
		State     string `json:"state"`
	}
	if err := json.Unmarshal(notification.Data, &change); err != nil {
		log.Fatal(err)
	}
	fmt.Println(notification.Name, change.Interface, change.State)
	// Output:
	// ietf-isis:adjacency-state-change to-r2 down
}
