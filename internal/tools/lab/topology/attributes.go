package topology

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/segue-routing/segue/internal/base/bitrate"
	"github.com/segue-routing/segue/internal/base/iface"
)

// These are the limits of the leaves that a link's attributes go into.
const (
	maxColours   = 256
	maxTEMetric  = 1<<24 - 1
	maxBandwidth = 1000 * bitrate.Terabit
)

var colourName = regexp.MustCompile(`^[A-Za-z][\w.-]{0,31}$`)

// attributeSpec is the attributes that may differ between a link's ends. Each list is empty, or has one value for all
// ends, or one for each.
type attributeSpec struct {
	delays    []uint32 // in microseconds
	teMetrics []uint32
}

// delays reads one delay, or a list of them.
func (p *parser) delays(n *yaml.Node) (microseconds []uint32) {
	for _, word := range p.words(n) {
		written := word
		if _, err := strconv.ParseUint(word, 10, 32); err == nil {
			written += "us"
		}
		delay, err := time.ParseDuration(written)
		if err != nil || delay < time.Microsecond || delay.Microseconds() > iface.MaxDelay {
			p.fail(n, "expected a delay from 1us to 16s, like 5ms, and not %.60q", word)
		}
		microseconds = append(microseconds, uint32(delay.Microseconds()))
	}
	return microseconds
}

func (p *parser) teMetrics(n *yaml.Node) []uint32 {
	metrics := p.numbers(n)
	if slices.ContainsFunc(metrics, func(metric uint32) bool { return metric > maxTEMetric }) {
		p.fail(n, "a te-metric is at most %d", maxTEMetric)
	}
	return metrics
}

// bandwidth reads a rate, and returns it in Mbit/s.
func (p *parser) bandwidth(n *yaml.Node) uint32 {
	word := p.scalar(n, "a bandwidth")
	rate, err := bitrate.Parse(word)
	if err != nil || rate < bitrate.Megabit || rate > maxBandwidth {
		p.fail(n, "expected a bandwidth from 1M to 1000T, like 10G, and not %.60q", word)
		return 0
	}
	return uint32(math.Round(float64(rate / bitrate.Megabit)))
}

// colours reads a link's colours, and gives each new name the next bit.
func (p *parser) colours(n *yaml.Node) (names []string) {
	for _, name := range p.words(n) {
		switch {
		case !colourName.MatchString(name):
			p.fail(n, "%.60q cannot name a colour: use a word of at most 32 letters, digits and hyphens, like red", name)
		case slices.Contains(names, name):
			p.fail(n, "%s is given twice", name)
		case slices.Contains(p.knownColours, name):
		case len(p.knownColours) == maxColours:
			p.fail(n, "more than %d colours", maxColours)
		default:
			p.knownColours = append(p.knownColours, name)
		}
		names = append(names, name)
	}
	return names
}

// checkAttributes reports a list that does not fit the link's ends.
func (p *parser) checkAttributes(n *yaml.Node, spec *linkSpec) {
	fits := func(values []uint32) bool { return len(values) <= 1 || len(values) == len(spec.ends) }
	switch {
	case !fits(spec.delays):
		p.fail(n, "give one delay, or one for each of the %d ends", len(spec.ends))
	case !fits(spec.teMetrics):
		p.fail(n, "give one te-metric, or one for each of the %d ends", len(spec.ends))
	}
}

// giveTo sets the attributes of the end that has some place among its link's.
func (spec attributeSpec) giveTo(end *End, place int) {
	if len(spec.delays) > 0 {
		end.Delay = spec.delays[place%len(spec.delays)]
	}
	if len(spec.teMetrics) > 0 {
		end.TEMetric = new(spec.teMetrics[place%len(spec.teMetrics)])
	}
}
