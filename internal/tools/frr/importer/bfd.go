package importer

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/tools/frr/conf"
)

// bfdSettings is the "bfd" block.
type bfdSettings struct {
	block    *conf.Block
	profiles map[string]*conf.Block
	peers    []*conf.Block
	// used has the profiles and peers whose timers an interface has taken.
	used map[*conf.Block]bool
	// runs is set if segue has BFD on some interface. It then has BFD's port, and bfdd cannot run.
	runs bool
}

func (t *translation) readBFD() {
	t.bfd = bfdSettings{block: t.top.Block("bfd"), profiles: map[string]*conf.Block{}, used: map[*conf.Block]bool{}}
	if t.bfd.block == nil {
		return
	}
	for _, block := range t.bfd.block.Blocks("profile", (*conf.Line).Name) {
		t.bfd.profiles[block.Opener().Name()] = block
	}
	t.bfd.peers = t.bfd.block.Blocks("peer", func(l *conf.Line) string {
		return fmt.Sprint(l.Addr(), l.Has("multihop"), l.After("interface"), vrfOf(l))
	})
}

// peerOn returns the first configured peer that is a neighbour on an interface. bfdd gives an IGP that same session.
func (t *translation) peerOn(l *link) *conf.Block {
	t.effort += len(t.bfd.peers) / 16
	at := slices.IndexFunc(t.bfd.peers, func(peer *conf.Block) bool {
		line := peer.Opener()
		return !line.Has("multihop") && (line.After("interface") == l.name || !line.Has("interface") && l.isOn(line.Addr()))
	})
	if at < 0 {
		return nil
	}
	return t.bfd.peers[at]
}

// writeBFD turns BFD on for an IGP's interface. A peer's own setting goes before that of a profile, and that before
// FRR's default.
func (t *translation) writeBFD(entry place, l *link, enabled, profileLine *conf.Line) {
	const frrInterval, frrMultiplier, microseconds = 300, 3, 1000
	if enabled == nil {
		profileLine.Judge(conf.Idle, "BFD is not turned on for the interface")
		return
	}

	var lines conf.Lines
	peer := t.peerOn(l)
	if peer != nil {
		profileLine = cmp.Or(peer.Last("profile"), profileLine)
	}
	profile := t.bfd.profiles[profileLine.Name()]
	if profile == nil {
		profileLine.Judge(conf.Idle, "there is no such profile, so BFD has its default timers")
	}
	for _, block := range []*conf.Block{profile, peer} {
		if block != nil {
			t.bfd.used[block] = true
			block.All("detect-multiplier", "receive-interval", "transmit-interval", "shutdown", "passive-mode", "echo-mode")
			lines = append(lines, block.Lines...)
		}
	}
	lines.Last("passive-mode").Judge(conf.Ignored, "segue starts every session itself")
	lines.Last("echo-mode").Judge(conf.Ignored, "segue's BFD has no echo mode, so the ordinary intervals decide")
	if lines.Last("shutdown") != nil {
		return
	}

	// Up to FRR 7.5 the interface's line could have the three values.
	inline := append(enabled.Numbers(), 0, 0, 0)
	multiplier := cmp.Or(lines.Last("detect-multiplier").Number(), inline[0], frrMultiplier)
	receive := cmp.Or(lines.Last("receive-interval").Number(), inline[1], frrInterval) * microseconds
	transmit := cmp.Or(lines.Last("transmit-interval").Number(), inline[2], frrInterval) * microseconds

	t.bfd.runs = true
	bfd := entry.because(enabled).at("bfd")
	bfd.on("enabled")
	if multiplier != frrMultiplier {
		bfd.number("local-multiplier", multiplier)
	}
	if receive == transmit {
		bfd.number("min-interval", receive)
	} else {
		bfd.number("required-min-rx-interval", receive)
		bfd.number("desired-min-tx-interval", transmit)
	}
}

// judgeUnusedBFD judges the profiles and peers that no IGP uses. Only one program on a host can have BFD's port.
func (t *translation) judgeUnusedBFD() {
	if t.bfd.block == nil {
		return
	}
	if !t.bfd.runs && len(t.bfd.used) == 0 {
		verdict := conf.Left
		if len(t.bfd.block.Under("peer")) > 0 {
			verdict = conf.LeftRunning
		}
		t.bfd.block.Openers.Overrule(verdict, "")
		return
	}
	for _, profile := range t.bfd.profiles {
		if !t.bfd.used[profile] {
			profile.Openers.Overrule(conf.Idle, "no IGP uses it")
		}
	}
	for _, peer := range t.bfd.peers {
		if !t.bfd.used[peer] {
			peer.Openers.Overrule(conf.Ignored, "segue has sessions only with an IGP's neighbours, and the same timers for a whole link")
		}
	}
}
