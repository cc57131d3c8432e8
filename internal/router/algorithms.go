package router

// participation is one Flexible Algorithm in one level or area.
type participation struct {
	algorithm uint8
	area      uint32
}

// logParticipation logs each Flexible Algorithm that the instance has begun or ceased to take part in, and why
// (RFC 9350 5.3). It must follow each computation.
func (in *instance) logParticipation() {
	network := in.resolved.Network
	if len(network.Slices()) == 0 {
		in.problems = nil
		return
	}

	problems := map[participation]string{}
	for _, slice := range network.Slices() {
		for _, area := range slice.Areas() {
			p := participation{uint8(slice.Algorithm), area.ID.Number}
			if _, done := problems[p]; done {
				continue // All topologies have the same definition.
			}
			problem := area.Problem()
			problems[p] = problem

			// No definition has been heard of when the instance starts, which is not worth a warning.
			before, known := in.problems[p]
			switch {
			case known && problem == before:
			case problem == "":
				in.log.Info("taking part in a Flexible Algorithm", "algorithm", p.algorithm, "level-or-area", p.area)
			case known || len(network.Area(area.ID).Definitions(slice.Algorithm)) > 0:
				in.log.Warn("not taking part in a Flexible Algorithm; see show flex-algo",
					"algorithm", p.algorithm, "level-or-area", p.area, "reason", problem)
			}
		}
	}
	in.problems = problems
}
