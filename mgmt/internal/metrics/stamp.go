package metrics

import (
	"github.com/segue-routing/segue/internal/protocol/stamp"
	"github.com/segue-routing/segue/mgmt/internal/binding/metric"
)

var (
	linkDelay = metric.Family{
		Name:   "segue_link_delay_seconds",
		Help:   "A link's delay one way, over the latest measurement interval.",
		Labels: "interface statistic",
	}
	linkDelayAnomalous = metric.Family{
		Name:   "segue_link_delay_anomalous",
		Help:   "1 if a link's measured delay is anomalous.",
		Labels: "interface",
	}
	delayAdvertisements = metric.Family{
		Name:   "segue_link_delay_advertisements_total",
		Help:   "Measurements that were given to the IGPs.",
		Labels: "interface",
	}
	stampProbes = metric.Family{
		Name:   "segue_stamp_probes_total",
		Help:   "STAMP test packets that were sent, by whether they were answered or lost.",
		Labels: "interface neighbor result",
	}
	stampReflections = metric.Family{
		Name:   "segue_stamp_reflections_total",
		Help:   "STAMP test packets that came to the reflector, by whether they were answered or refused.",
		Labels: "interface result",
	}
)

func addSTAMP(totals metric.Totals, all []stamp.Status) {
	for _, status := range all {
		if status.Sender != nil {
			addSTAMPSender(totals, status.Interface, status.Sender)
		}
		if status.Reflector != nil {
			totals.Add(stampReflections, float64(status.Reflector.Answered), status.Interface, "answered")
			totals.Add(stampReflections, float64(status.Reflector.Refused), status.Interface, "refused")
		}
	}
}

func addSTAMPSender(totals metric.Totals, name string, sender *stamp.SenderStatus) {
	if measured := sender.Measured; measured != (stamp.Measurement{}) {
		totals.Add(linkDelay, measured.Minimum.Seconds(), name, "minimum")
		totals.Add(linkDelay, measured.Average.Seconds(), name, "average")
		totals.Add(linkDelay, measured.Maximum.Seconds(), name, "maximum")
		totals.Add(linkDelay, measured.Variation.Seconds(), name, "variation")
	}
	totals.Add(linkDelayAnomalous, metric.OneIf(sender.Advertised.Anomalous), name)
	totals.Add(delayAdvertisements, float64(sender.Advertisements), name)
	for _, session := range sender.Sessions {
		neighbor := session.Reflector.Addr().String()
		totals.Add(stampProbes, float64(session.Received), name, neighbor, "answered")
		totals.Add(stampProbes, float64(session.Lost), name, neighbor, "lost")
	}
}
