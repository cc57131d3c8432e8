package mgmttest_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"

	"github.com/segue-routing/segue/mgmt/mgmttest"
)

// This fails a link in a triangle of routers, and sees r1 route around it.
func Example() {
	daemon, err := mgmttest.Start("links: [r1 r2, r2 r3, r3 r1]")
	if err != nil {
		log.Fatal(err)
	}
	defer daemon.Close()

	printRouteToR2 := func() {
		view, err := daemon.Client().Show(context.Background(), "route", "10.255.0.2")
		if err != nil {
			log.Fatal(err)
		}
		var routes []struct {
			Prefix   string
			NextHops []struct{ Interface string } `json:"next_hops"`
		}
		if err := json.Unmarshal(view, &routes); err != nil {
			log.Fatal(err)
		}
		fmt.Println(routes[0].Prefix, "leaves by", routes[0].NextHops[0].Interface)
	}

	printRouteToR2()
	if err := daemon.SetLink("to-r2", false); err != nil {
		log.Fatal(err)
	}
	printRouteToR2()
	// Output:
	// 10.255.0.2/32 leaves by to-r2
	// 10.255.0.2/32 leaves by to-r3
}
