package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/segue-routing/segue/internal/base/bitrate"
	"github.com/segue-routing/segue/internal/tools/whatif"
	"github.com/segue-routing/segue/mgmt"
)

// trafficFlags says what traffic a predicted network carries.
type trafficFlags struct{ demands, gravity, bandwidth string }

func addTrafficFlags(cmd *cobra.Command) *trafficFlags {
	f := &trafficFlags{}
	cmd.Flags().StringVar(&f.demands, "demands", "", "load the links with the traffic in this CSV `file`, of source, destination and rate")
	cmd.Flags().StringVar(&f.gravity, "gravity", "", "load them with this `rate` in all, like 40G, shared by a gravity model")
	cmd.Flags().StringVar(&f.bandwidth, "bandwidth", "", "the `rate` of the links that advertise none")
	return f
}

// options reads the flags and the file, before the network is loaded. It returns nil if there is to be no traffic.
func (f *trafficFlags) options() (options *whatif.TrafficOptions, err error) {
	if f.demands == "" && f.gravity == "" {
		if f.bandwidth != "" {
			return nil, errors.New("--bandwidth needs traffic: give --demands FILE or --gravity RATE")
		}
		return nil, nil
	}
	options = &whatif.TrafficOptions{FileName: f.demands}
	options.Gravity, err = positiveRate("gravity", f.gravity)
	if err == nil {
		options.Bandwidth, err = positiveRate("bandwidth", f.bandwidth)
	}
	if err == nil && f.demands != "" {
		options.File, err = mgmt.ReadFile(f.demands)
	}
	return options, err
}

// positiveRate reads a flag's value, and returns zero if there is none.
func positiveRate(flag, value string) (bitrate.Rate, error) {
	if value == "" {
		return 0, nil
	}
	rate, err := bitrate.Parse(value)
	if err != nil || rate == 0 {
		return 0, fmt.Errorf("--%s: %q is not a rate like 10G or 250M, in bits a second", flag, value)
	}
	return rate, nil
}
