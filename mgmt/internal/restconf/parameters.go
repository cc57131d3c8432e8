package restconf

import (
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

// parseQuery fills x.parameters from the URI (RFC 8040 4.8). The code that serves a resource takes those that
// it knows, and then calls refuseOtherParameters.
//
// It does not use url.ParseQuery, which refuses the semicolons in "fields" and reads the plus sign of a time
// zone as a space.
func (x *exchange) parseQuery() error {
	x.parameters = map[string]string{}
	for pair := range strings.SplitSeq(x.request.URL.RawQuery, "&") {
		if pair == "" {
			continue
		}
		name, escaped, _ := strings.Cut(pair, "=")
		value, err := url.PathUnescape(escaped)
		_, repeated := x.parameters[name]
		if repeated || err != nil {
			return invalidValue(fmt.Sprintf("the parameter %.50q is given twice, or wrongly escaped", name), "")
		}
		x.parameters[name] = value
	}
	return nil
}

// takeParameter removes a query parameter from those that are left, and returns it.
func (x *exchange) takeParameter(name string) (value string, given bool) {
	value, given = x.parameters[name]
	delete(x.parameters, name)
	return value, given
}

// takeFlag takes a parameter that has no value, and reports whether it was given. Some clients write "=true".
func (x *exchange) takeFlag(name string) (bool, error) {
	value, given := x.takeParameter(name)
	if value != "" && value != "true" {
		return false, invalidValue(name+" takes no value", "give only its name, or leave it out")
	}
	return given, nil
}

// takeOneOf takes a parameter that must have one of the allowed values. It returns "" if the parameter is absent.
func (x *exchange) takeOneOf(name string, allowed ...string) (string, error) {
	value, given := x.takeParameter(name)
	if given && !slices.Contains(allowed, value) {
		return "", invalidValue(fmt.Sprintf("%s cannot be %.50q", name, value), "use "+strings.Join(allowed, " or "))
	}
	return value, nil
}

// takeDepth takes the "depth" parameter (RFC 8040 4.8.2). It returns zero if the depth is unbounded.
func (x *exchange) takeDepth() (int, error) {
	value, given := x.takeParameter("depth")
	if !given || value == "unbounded" {
		return 0, nil
	}
	depth, err := strconv.ParseUint(value, 10, 16)
	if err != nil || depth == 0 {
		return 0, invalidValue(fmt.Sprintf("depth cannot be %.50q", value), "use 1 to 65535, or unbounded")
	}
	return int(depth), nil
}

// takeTime takes a parameter that is a date and time. It returns the zero time if the parameter is absent.
func (x *exchange) takeTime(name string) (time.Time, error) {
	value, given := x.takeParameter(name)
	if !given {
		return time.Time{}, nil
	}
	parsed, err := time.Parse(time.RFC3339, value)
	if err != nil {
		return time.Time{}, invalidValue(name+" is no date and time", "write it like 2030-01-31T23:59:00Z")
	}
	return parsed, nil
}

// refuseOtherParameters returns an error if the request has a parameter that nothing has taken.
func (x *exchange) refuseOtherParameters() error {
	if len(x.parameters) == 0 {
		return nil
	}
	names := slices.Sorted(maps.Keys(x.parameters))
	return invalidValue(fmt.Sprintf("this request has no parameter %.50q", names[0]), "remove it")
}
