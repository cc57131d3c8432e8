package show

import (
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/ospfdata"
)

// ReverseMetric is a router's request for another metric on the way towards it (RFC 8500, RFC 9339).
type ReverseMetric struct {
	Metric           uint32 `json:"metric"`
	Offset           bool   `json:"offset"`
	Higher           bool   `json:"higher,omitempty"`
	WholeLAN         bool   `json:"whole_lan,omitempty"`
	AllowUnreachable bool   `json:"allow_unreachable,omitempty"`
	// Ignored says why a neighbour's request has no effect.
	Ignored string `json:"ignored,omitempty"`

	text string
}

// isisReverseMetric returns nil for no request.
func isisReverseMetric(r isisdata.ReverseMetric, ignored string) *ReverseMetric {
	if !r.Present {
		return nil
	}
	return &ReverseMetric{
		Metric:           r.Offset,
		Offset:           true,
		WholeLAN:         r.WholeLAN(),
		AllowUnreachable: r.AllowsUnreachable(),
		Ignored:          ignored,
		text:             r.String(),
	}
}

// ospfReverseMetric returns nil for no request.
func ospfReverseMetric(r ospfdata.ReverseMetric, ignored string) *ReverseMetric {
	if !r.Present {
		return nil
	}
	return &ReverseMetric{Metric: uint32(r.Metric), Offset: r.IsOffset(), Higher: r.OnlyIfHigher(), Ignored: ignored, text: r.String()}
}

// cell is empty for nil.
func (r *ReverseMetric) cell() string {
	switch {
	case r == nil:
		return ""
	case r.Ignored != "":
		return r.text + " (ignored: " + r.Ignored + ")"
	}
	return r.text
}

// suppressedCell fills the column PREFIXES of an interface.
func suppressedCell(suppressed bool) string {
	if suppressed {
		return "suppressed"
	}
	return ""
}
