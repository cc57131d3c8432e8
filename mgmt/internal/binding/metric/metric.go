package metric

import (
	"strings"

	"github.com/segue-routing/segue/internal/router/igp"
)

// Family is all the series that have one name. Names and labels are a promise to users.
type Family struct {
	// Name also gives the type: that of a counter ends in _total.
	Name string
	Help string
	// Labels holds the names of up to four labels, with spaces between them.
	Labels string
}

const maxLabels = 4

// IsCounter reports whether the family's values only grow. Otherwise they are gauges.
func (f Family) IsCounter() bool { return strings.HasSuffix(f.Name, "_total") }

// LabelNames returns the names of the labels.
func (f Family) LabelNames() []string { return strings.Fields(f.Labels) }

// Series is a family with a value for each of its labels.
type Series struct {
	Family
	values [maxLabels]string
}

// LabelValues returns the values of the labels, in the order of their names.
func (s Series) LabelValues() []string { return s.values[:len(s.LabelNames())] }

// Totals holds the value of each series. What is reported twice with the same labels is added up, because
// Prometheus refuses a duplicate.
type Totals map[Series]float64

// Add adds to the series that has these values of the family's labels. Adding zero makes the series exist.
func (t Totals) Add(family Family, value float64, labels ...string) {
	series := Series{Family: family}
	copy(series.values[:], labels)
	t[series] += value
}

// Of returns the totals of one protocol instance.
func (t Totals) Of(owner igp.Owner) Instance { return Instance{totals: t, owner: owner} }

// OneIf returns 1 for true and 0 for false, which is how Prometheus is given a condition.
func OneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
