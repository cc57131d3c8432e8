package metric

var reverseMetrics = Family{
	Name:   "segue_reverse_metrics",
	Help:   "Reverse metrics that an interface sends, and those of its neighbours that are applied or ignored.",
	Labels: "protocol instance_name interface state",
}

// AddSentReverseMetric reports that an interface asks its neighbours for a reverse metric.
func (in Instance) AddSentReverseMetric(interfaceName string) {
	in.Add(reverseMetrics, 1, interfaceName, "sent")
}

// AddReceivedReverseMetric reports that one neighbour on an interface asks for a reverse metric.
func (in Instance) AddReceivedReverseMetric(interfaceName string, ignored bool) {
	in.Add(reverseMetrics, OneIf(!ignored), interfaceName, "applied")
	in.Add(reverseMetrics, OneIf(ignored), interfaceName, "ignored")
}
