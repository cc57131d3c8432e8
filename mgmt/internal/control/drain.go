package control

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt/internal/core"
)

// drain commits a drain, or its end. It writes a note if that changes nothing, or if another drain remains.
func drain(w io.Writer, session *core.Session, request command.Request) error {
	drained := request.Verb == command.Drain
	name := request.Interface

	var notes []string
	edit := func(running *core.Document) (*core.Document, error) {
		next, err := running.WithDrain(name, drained)
		if err == nil {
			notes = drainNotes(running, name, drained)
		}
		return next, err
	}
	if err := commit(session, request, strings.TrimSpace(string(request.Verb)+" "+name), edit); err != nil {
		return err
	}
	for _, note := range notes {
		fmt.Fprintln(w, text.Printable(note))
	}
	return nil
}

// drainNotes returns what to tell a user who changes one drain of a configuration.
func drainNotes(before *core.Document, name string, drained bool) (notes []string) {
	routerDrained, interfaces := before.Drained()
	subject := "The router"
	was := routerDrained
	if name != "" {
		subject = name
		was = slices.Contains(interfaces, name)
	}

	switch {
	case drained && was:
		return []string{subject + " was drained already."}
	case drained:
		return nil
	case !was:
		notes = append(notes, subject+" was not drained.")
	}
	if routerDrained && name != "" {
		notes = append(notes, "The router is still drained, until: segue undrain")
	}
	for _, other := range interfaces {
		if other != name {
			notes = append(notes, fmt.Sprintf("%s is still drained, until: segue undrain --interface %[1]s", other))
		}
	}
	return notes
}
