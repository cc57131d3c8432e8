package doctor

import "fmt"

// Status is the outcome of a check.
type Status string

// The outcomes.
const (
	OK      Status = "ok"
	Warning Status = "warning" // it matters only to some networks
	Missing Status = "missing" // segue cannot do part of its job
)

// Finding is the result of one check.
type Finding struct {
	Check  string `json:"check"`
	Status Status `json:"status"`
	Detail string `json:"detail"`
	Fix    string `json:"fix,omitempty"`
}

// String returns the finding as a row of a table, with any fix on a second line under the detail.
func (f Finding) String() string {
	line := fmt.Sprintf("%-8s %-15s %s", f.Status, f.Check, f.Detail)
	if f.Fix != "" {
		line += fmt.Sprintf("\n%-24s fix: %s", "", f.Fix)
	}
	return line
}

// check is the name of a check. Its methods make its findings.
type check string

func (c check) ok(detail string) Finding {
	return Finding{Check: string(c), Status: OK, Detail: detail}
}

func (c check) warning(detail, fix string) Finding {
	return Finding{Check: string(c), Status: Warning, Detail: detail, Fix: fix}
}

func (c check) missing(detail, fix string) Finding {
	return Finding{Check: string(c), Status: Missing, Detail: detail, Fix: fix}
}
