package stamp

import (
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/lsdb/keychain"
)

// Port is the UDP port on which a reflector listens by default (RFC 8762 4.1).
const Port = 862

// Settings is STAMP's configuration for one interface.
type Settings struct {
	// Sender is nil if the interface's delay is not measured.
	Sender *SenderSettings
	// ReflectorPort is zero if test packets are not answered on the interface.
	ReflectorPort uint16
	// Keys is empty for the unauthenticated mode.
	Keys keychain.Chain
}

// SenderSettings says how a delay is measured, and when it is advertised.
type SenderSettings struct {
	// Port is that of the neighbour's reflector.
	Port                uint16
	ProbeInterval       time.Duration
	MeasurementInterval time.Duration
	Thresholds
	// These leave a value out of the advertisement (RFC 8570 8).
	OmitAverage, OmitMinMax, OmitVariation bool
}

// Thresholds keep a link's jitter from being flooded.
type Thresholds struct {
	// AdvertisementInterval is the least time between two advertisements, unless one is accelerated (RFC 8570 7).
	AdvertisementInterval time.Duration
	// A change of the minimum delay is advertised only if it is at least both of these (RFC 8570 6).
	MinimumChange time.Duration
	ChangePercent uint16
	// A change of AcceleratedPercent does not wait for the advertisement interval (RFC 8570 5). Zero means that all do.
	AcceleratedPercent uint16
	// An average over AnomalousAbove sets the A bit, and one under ReuseBelow clears it. Zero never sets it.
	AnomalousAbove, ReuseBelow time.Duration
}

// Link is an interface that has settings and is up, with the routers that are adjacent on it.
type Link struct {
	Name  string
	Index int
	Settings
	Neighbors []iface.Neighbor
	// Inherited is the delay that an earlier run advertised, if the router has taken over from that.
	Inherited iface.Delay
}

// WhyUnusable says why a key cannot authenticate test packets, or returns the empty string if it can.
func WhyUnusable(key keychain.Key) string {
	if key.Algorithm != keychain.HMACSHA256 {
		return "STAMP has only hmac-sha-256 (RFC 8762 4.4)"
	}
	return ""
}
