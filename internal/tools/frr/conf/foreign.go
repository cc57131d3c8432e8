package conf

import (
	"regexp"
	"strings"
	"sync"

	"github.com/segue-routing/segue/internal/base/textfile"
)

const notFRRs = "this is not a configuration of FRR's"

// signature is a line that FRR never takes, and that tells whose file it is.
type signature struct {
	line *regexp.Regexp
	hint string
}

var signatures = sync.OnceValue(func() []signature {
	const quad = `\d+\.\d+\.\d+\.\d+`
	const cisco, junos = "it looks like a Cisco router's", "it looks like that of Junos or VyOS"
	return []signature{
		{regexp.MustCompile(`^(bgpd|ospfd|isisd|vtysh_enable)=`), "it is FRR's list of daemons, so leave it out"},
		{regexp.MustCompile(`^(version \d+\.\d+$|boot-start-marker)`), cisco},
		{regexp.MustCompile(`^(ip(v4)? address|network) ` + quad + ` ` + quad), cisco},
		{regexp.MustCompile(`^(protocol (device|kernel|ospf|bgp|static)\b.*\{|router id .*;)`), "it looks like BIRD's"},
		{regexp.MustCompile(`^(set (protocols|interfaces|system) |(protocols|interfaces|system) \{)`), junos},
		{
			regexp.MustCompile(`^(\{|<[?\w]|---$|(routing|interfaces|system|ietf-)[\w/:-]*:( |$))`),
			"it looks like JSON, XML or YAML; segue check reads segue's own files",
		},
	}
})

// evidence gathers what a file's lines say of whose it is.
type evidence struct {
	known, unknown int
	declared       bool // It has "frr version".
	firstUnknown   int
	signed         *textfile.Fault
}

func (e *evidence) add(line *Line) {
	if !line.unknown {
		e.known++
		e.declared = e.declared || line.Command == "frr version"
		return
	}
	e.unknown++
	if e.firstUnknown == 0 {
		e.firstUnknown = line.Position.Line
	}
	for _, s := range signatures() {
		if e.signed == nil && s.line.MatchString(strings.Join(line.input, " ")) {
			e.signed = &textfile.Fault{Line: line.Position.Line, Problem: notFRRs, Fix: s.hint}
		}
	}
}

// fault returns nil unless the file is not FRR's. A few odd lines among many good ones are only unsupported.
func (e *evidence) fault() *textfile.Fault {
	const several = 5
	switch {
	case e.declared || e.unknown == 0:
		return nil
	case e.signed != nil && e.known < 10*e.unknown:
		return e.signed
	case e.known == 0 || e.unknown >= several && e.unknown > e.known:
		return &textfile.Fault{Line: e.firstUnknown, Problem: notFRRs, Fix: "give frr.conf, or the output of show running-config"}
	}
	return nil
}
