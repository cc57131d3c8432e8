package show

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/spf/inet"
)

// explainFlags is those of show route-policy explain. All but the first describe a route.
var explainFlags = []Flag{
	{Name: "policy", Usage: "try these `policies`, with commas, in place of those that are attached"},
	{Name: "protocol", Usage: "describe a route from this `protocol`: direct, static (unless told), kernel, isis, ospfv2 or ospfv3"},
	{Name: "type", Usage: "its route `type`, such as ospf-external-t2-type"},
	{Name: "metric", Usage: "its metric, a `number`"},
	{Name: "tag", Usage: "its `tags`, with commas"},
	{Name: "interface", Usage: "the `name` of the interface that it leaves by"},
	{Name: "neighbor", Usage: "the `address` of its next hop"},
}

// question is the arguments of show route-policy explain.
type question struct {
	// route has the prefix, if one is given. The rest of it counts only if the router has no such route, or if
	// described is set.
	route     policy.Route
	described bool
	// tried is the policies to use, or nil for those that are attached.
	tried *policy.Chain
}

func parseQuestion(args []string, library *policy.Library) (*question, error) {
	q := &question{route: policy.Route{Owner: igp.Owner{Protocol: igp.Static}}}
	for _, arg := range args {
		flag, isFlag := strings.CutPrefix(arg, "--")
		if !isFlag {
			prefix, err := parsePrefixOrHost(arg)
			if err != nil {
				return nil, err
			}
			q.route.Prefix = prefix
			continue
		}
		name, value, _ := strings.Cut(flag, "=")
		if err := q.set(name, value, library); err != nil {
			return nil, fmt.Errorf("--%s: %w", name, err)
		}
	}
	if len(args) > 0 && !q.route.Prefix.IsValid() {
		return nil, errors.New("name the route's prefix, like 192.0.2.0/24")
	}
	protocol := q.route.Owner.Protocol
	if q.tried == nil && q.route.Type&^policy.RouteTypesOf(protocol) != 0 {
		return nil, fmt.Errorf("--type: no %s route is of the type %s: name its protocol with --protocol", protocol, q.route.Type)
	}
	return q, nil
}

// parsePrefixOrHost takes an address for its host prefix.
func parsePrefixOrHost(word string) (netip.Prefix, error) {
	if address, err := netip.ParseAddr(word); err == nil {
		return netip.PrefixFrom(address, address.BitLen()), nil
	}
	prefix, err := netip.ParsePrefix(word)
	if err != nil {
		return prefix, notAPrefix(word)
	}
	return prefix.Masked(), nil
}

func (q *question) set(flag, value string, library *policy.Library) (err error) {
	if flag == "policy" {
		q.tried, err = chainOf(strings.Split(value, ","), library)
		return err
	}

	q.described = true
	switch flag {
	case "protocol":
		q.route.Owner.Protocol, err = parseProtocol(value)
	case "type":
		q.route.Type = policy.RouteTypeNamed(value)
		if q.route.Type == 0 {
			err = fmt.Errorf("there is no route type %q: %s", value, text.Suggest(value, policy.RouteTypeNames()))
		}
	case "metric":
		q.route.Metric, err = parseNumber(value)
	case "tag":
		q.route.Tags, err = parseTags(value)
	case "interface":
		q.exit().Interface = value
	case "neighbor":
		q.exit().Gateway, err = netip.ParseAddr(value)
		if err != nil {
			err = fmt.Errorf("%q is not an address", value)
		}
	default:
		err = errors.New("the daemon does not know this flag")
	}
	return err
}

// exit returns the one next hop of the described route, and makes it if need be.
func (q *question) exit() *inet.Exit {
	if len(q.route.Exits) == 0 {
		q.route.Exits = []*inet.Exit{{}}
	}
	return q.route.Exits[0]
}

// chainOf returns a chain of the named policies, with the model's default.
func chainOf(names []string, library *policy.Library) (*policy.Chain, error) {
	var known []string
	for _, definition := range library.Definitions {
		known = append(known, definition.Name)
	}
	if len(known) == 0 {
		return nil, errors.New("no policy is defined")
	}

	var definitions []*policy.Definition
	work := 0
	for _, name := range names {
		at := slices.Index(known, name)
		if at < 0 {
			return nil, fmt.Errorf("there is no policy %q: %s", name, text.Suggest(name, known))
		}
		definitions = append(definitions, library.Definitions[at])
		work += library.Definitions[at].Work()
		if work > policy.MaxWork {
			return nil, fmt.Errorf("one route could take more than %d statements of these policies", policy.MaxWork)
		}
	}
	return policy.NewChain(policy.Anywhere, definitions, policy.Reject), nil
}

func parseProtocol(name string) (igp.Protocol, error) {
	if name == "connected" { // as redistribute calls it
		return igp.Direct, nil
	}
	var known []string
	for _, protocol := range slices.Concat([]igp.Protocol{igp.Direct, igp.Static, igp.Kernel}, igp.Protocols()) {
		if protocol.String() == name {
			return protocol, nil
		}
		known = append(known, protocol.String())
	}
	return 0, fmt.Errorf("there is no protocol %q: %s", name, text.Suggest(name, known))
}

func parseNumber(word string) (uint32, error) {
	number, err := strconv.ParseUint(word, 10, 32)
	if err != nil {
		return 0, fmt.Errorf("%q is not a number from 0 to 4294967295", word)
	}
	return uint32(number), nil
}

func parseTags(list string) (tags []uint32, err error) {
	for word := range strings.SplitSeq(list, ",") {
		tag, err := parseNumber(word)
		if err != nil {
			return nil, err
		}
		tags = append(tags, tag)
	}
	return tags, nil
}
