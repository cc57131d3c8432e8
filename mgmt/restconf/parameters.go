package restconf

import (
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// readParameters does not use url.ParseQuery, which refuses the semicolons of fields and takes the plus of a time zone for a space.
func (x *exchange) readParameters() error {
	x.parameters = map[string]string{}
	for pair := range strings.FieldsFuncSeq(x.r.URL.RawQuery, func(c rune) bool { return c == '&' }) {
		name, escaped, _ := strings.Cut(pair, "=")
		value, err := url.PathUnescape(escaped)
		if _, twice := x.parameters[name]; twice || err != nil {
			return invalid(fmt.Sprintf("the parameter %.50q is given twice, or wrongly escaped", name), "")
		}
		x.parameters[name] = value
	}
	return nil
}

func (x *exchange) take(name string) (value string, given bool) {
	value, given = x.parameters[name]
	delete(x.parameters, name)
	return value, given
}

// choose takes a parameter that has one of a few values, or is absent.
func (x *exchange) choose(name string, allowed ...string) (string, error) {
	value, given := x.take(name)
	if given && !slices.Contains(allowed, value) {
		return "", invalid(fmt.Sprintf("%s cannot be %.50q", name, value), "use "+strings.Join(allowed, " or "))
	}
	return value, nil
}

// depth returns zero for unbounded.
func (x *exchange) depth() (int, error) {
	value, given := x.take("depth")
	depth, err := strconv.ParseUint(value, 10, 16)
	if !given || value == "unbounded" {
		return 0, nil
	} else if err != nil || depth == 0 {
		return 0, invalid(fmt.Sprintf("depth cannot be %.50q", value), "use 1 to 65535, or unbounded")
	}
	return int(depth), nil
}

func (x *exchange) noMoreParameters() error {
	if names := slices.Sorted(maps.Keys(x.parameters)); len(names) > 0 {
		return invalid(fmt.Sprintf("this request has no parameter %.50q", names[0]), "remove it")
	}
	return nil
}
