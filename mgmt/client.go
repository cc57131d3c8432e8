package mgmt

import (
	"context"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
)

// DefaultSocket is the daemon's control socket, unless it was started with another.
const DefaultSocket = "/run/segue/segue.sock"

// Client talks to a daemon over its control socket, which root and the group "segue" may use.
// It connects anew for each call, so it outlasts a restart of the daemon and needs no closing.
// Any number of goroutines may use it at once.
type Client struct {
	socket string
}

// NewClient returns a client of the daemon whose control socket is at a path. It does not connect yet.
func NewClient(socket string) *Client { return &Client{socket: socket} }

// call sends one request, and returns the whole reply.
func (c *Client) call(ctx context.Context, request command.Request) ([]byte, error) {
	reply, err := command.Call(ctx, c.socket, request)
	if err != nil {
		return nil, publicError(err)
	}
	return reply, nil
}

// Datastore is one of the datastores of RFC 8342.
type Datastore string

// The datastores.
const (
	// Running is the configuration in force, as it was written.
	Running Datastore = "running"
	// Candidate is Running with the changes that NETCONF clients have yet to commit.
	Candidate Datastore = "candidate"
	// Intended is always the same as Running.
	Intended Datastore = "intended"
	// Operational is the configuration with its defaults, and all of the router's state.
	Operational Datastore = "operational"
)

// Get returns the part of a datastore at a path, inside its ancestors. The path "/" selects all of it.
// Keys and passwords are left out.
func (c *Client) Get(ctx context.Context, datastore Datastore, path string, format Format) ([]byte, error) {
	return c.call(ctx, command.Request{
		Verb:      command.Get,
		Datastore: string(datastore),
		Path:      path,
		Format:    northbound.Format(format),
	})
}

// Show returns the JSON that segue show prints with -o json, for a view of the router's state.
// The view is the words after "show", such as "isis neighbors" or "route", and the arguments are those
// that follow, such as a prefix. "config" and "topology" are not views: use Get for the configuration.
func (c *Client) Show(ctx context.Context, view string, args ...string) ([]byte, error) {
	return c.call(ctx, command.Request{Verb: command.Show, View: northbound.View{View: view, Args: args, JSON: true}})
}
