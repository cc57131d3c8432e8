// This file reads the container stamp of an interface, which is module segue's.

package binding

import (
	"fmt"
	"time"

	"github.com/segue-routing/segue/internal/protocol/stamp"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// readSTAMP returns the settings of each interface that has a sender or a reflector. The instances must have been read.
func (g *Global) readSTAMP(interfaces []tree.View) (byInterface map[string]stamp.Settings) {
	for _, entry := range interfaces {
		v := entry.At("stamp")
		if !v.Exists() {
			continue
		}
		name := entry.At("name").Text()
		settings := stamp.Settings{Sender: g.readSTAMPSender(v.At("sender"), name)}
		if reflector := v.At("reflector"); reflector.At("enabled").Bool() {
			settings.ReflectorPort = uint16(reflector.At("port").Uint())
		}
		g.InactiveUnless(v.At("reflector"), "enabled", "port")
		chain := v.At("key-chain")
		if chain.Exists() {
			settings.Keys = g.ReadKeys(KeyLeaves{Chain: chain}, stamp.WhyUnusable)
		}

		if settings.Sender == nil && settings.ReflectorPort == 0 {
			g.Inactive(chain, "neither the sender nor the reflector is enabled")
			continue
		}
		if byInterface == nil {
			byInterface = map[string]stamp.Settings{}
		}
		byInterface[name] = settings
	}
	return byInterface
}

// readSTAMPSender returns nil if the sender is not enabled, and checks its settings all the same.
func (g *Global) readSTAMPSender(v tree.View, interfaceName string) *stamp.SenderSettings {
	duration := func(name string, unit time.Duration) time.Duration { return time.Duration(v.At(name).Uint()) * unit }
	settings := &stamp.SenderSettings{
		Port:                uint16(v.At("port").Uint()),
		ProbeInterval:       duration("probe-interval", time.Millisecond),
		MeasurementInterval: duration("measurement-interval", time.Second),
		Thresholds: stamp.Thresholds{
			AdvertisementInterval: duration("advertisement-interval", time.Second),
			MinimumChange:         duration("minimum-change", time.Microsecond),
			ChangePercent:         uint16(v.At("change-percent").Uint()),
			AcceleratedPercent:    uint16(v.At("accelerated-percent").Uint()),
			AnomalousAbove:        duration("anomalous-above", time.Microsecond),
			ReuseBelow:            time.Duration(v.At("reuse-below").Or(v.At("anomalous-above")).Uint()) * time.Microsecond,
		},
	}
	for _, omitted := range v.Each("omit") {
		settings.OmitAverage = settings.OmitAverage || omitted.Text() == "average"
		settings.OmitMinMax = settings.OmitMinMax || omitted.Text() == "min-max"
		settings.OmitVariation = settings.OmitVariation || omitted.Text() == "variation"
	}
	checkSTAMPSender(v, settings)

	g.InactiveUnless(v, "enabled", "port", "probe-interval", "measurement-interval", "advertisement-interval",
		"minimum-change", "change-percent", "accelerated-percent", "anomalous-above", "reuse-below", "omit")
	if !v.At("enabled").Bool() {
		return nil
	}
	if !g.active[interfaceName] {
		g.Inactive(v, "no IGP looks for neighbours on the interface, so there is nobody to probe")
	}
	return settings
}

func checkSTAMPSender(v tree.View, settings *stamp.SenderSettings) {
	if settings.ProbeInterval > settings.MeasurementInterval {
		v.Refuse(fmt.Sprintf("a measurement of %v would have no probe, if one is sent every %v",
			settings.MeasurementInterval, settings.ProbeInterval), "lower probe-interval, which is in milliseconds")
	}
	// RFC 8570 7.
	if settings.AdvertisementInterval < settings.MeasurementInterval {
		v.Refuse(fmt.Sprintf("the advertisement interval of %v is less than the measurement interval of %v",
			settings.AdvertisementInterval, settings.MeasurementInterval), "raise the one, or lower the other")
	}
	switch reuse := v.At("reuse-below"); {
	case reuse.Exists() && settings.AnomalousAbove == 0:
		reuse.Refuse("no delay is anomalous", "set anomalous-above too")
	case settings.ReuseBelow > settings.AnomalousAbove:
		reuse.Refuse("it is more than anomalous-above", "a link is used again below the delay that made it anomalous")
	}
}
