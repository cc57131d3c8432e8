package coverage

import (
	"regexp"
	"slices"
)

// An excuse stands for configuration leaves whose effect the simulator cannot show by changing one at a time.
type excuse struct {
	paths *regexp.Regexp
	// test is the file of the test that sees the effect, and its name if the file has others.
	// It is empty for leaves that are to have none.
	test string
}

func excused(paths, test string) excuse { return excuse{regexp.MustCompile(paths), test} }

const scripts = "internal/testing/sim/testdata/"

// excuses is meant to stay short.
var excuses = []excuse{
	// These are for people to read. An interface's type is mandatory, but the kernel says what an interface is.
	excused(`/(description|contact|location|comment)$|^/ietf-interfaces:interfaces/interface/type$`, ""),
	// These can only say what holds without them: another value is refused.
	excused(`ipv6/forwarding$|-lifetime/(always|no-end-time)$`, ""),
	excused(`use-segment-routing-path$|:srv6/enable$|/user-authentication-order$`, ""),
	// This says what holds without it.
	excused(`-link-attr/legacy$`, ""),
	excused(`:mpls-ldp/peers/(peer/)?authentication/crypto-algorithm$`, ""),
	// These only tell a list's entries apart.
	excused(`/next-hop/index$|/(rule-list|rule)/name$`, ""),
	excused(`/candidate-path/(protocol-origin|originator-asn|originator-node-address)$|/srv6-sid/index$|/path-srlgs-list/usage$`, ""),

	// Other leaves refer to these, or must agree with them, so they cannot change alone.
	excused(`:interfaces/interface/name$|/(key-chain|policy)/name$|/prefix-set/(name|mode)$|/control-plane-protocol/type$`,
		scripts+"effect-router.txtar"),
	excused(`/(policy-definition|statement|neighbor-set|tag-set)/name$`, scripts+"effect-policy.txtar"),
	excused(`/admin-group/name$`, scripts+"link-attributes-faults.txtar"),
	excused(`/next-hop/segue:sr-policy$|/segments/segment/(type|index)$|/segment-lists/segment-list/name$|/discriminator$`, scripts+"sr-policy.txtar"),
	excused(`/rib/(name|address-family)$`, scripts+"effect-isis.txtar"),
	excused(`/locator/(name|format|prefix/length)$|/format/type$`, scripts+"srv6-edits.txtar"),

	// These take a larger network, a foreign router or a longer outage than a trial has.
	excused(`/sid-holdtime$`, scripts+"srv6.txtar"),
	excused(`:ospf/database-control/segue:max-megabytes$`, "ospf/overload_test.go"),
	excused(`:isis/segue:database-control/max-megabytes$`,
		"internal/testing/sim/isis_limit_test.go TestTheDatabaseKeepsToItsBytes"),
	excused(`/interface/ttl-security/hops$`, "internal/testing/sim/ospf_ttl_test.go TestTTLSecurityCountsHops"),
	excused(`/segue:stamp/sender/(.*ment-interval|minimum-change|.*-percent|anomalous-above|reuse-below)$`, scripts+"delay.txtar"),

	// These act on management, or on the kernel.
	excused(`^/ietf-netconf-acm:nacm/`, "mgmt/internal/remote/access_test.go TestAccessRules"),
	excused(`^/ietf-system:system/authentication/`, "mgmt/internal/remote/access_test.go TestOnlyTheRightCredentialsGetIn"),
	excused(`/segue:kernel/(protocol|expose-cost|preferred-source/ipv[46])$`,
		"test/kernel/appearance_test.go TestTheAppearanceChangesUnderTraffic"),
	excused(`/segue:kernel/next-hop-groups$`, "test/kernel/appearance_test.go TestGroupsComeAndGoWithTheirSetting"),
	excused(`ipv4/forwarding$`, "test/kernel/interface_forwarding_test.go TestIPv4ForwardingCanBeTurnedOffOnAnInterface"),
	excused(`mpls/(ietf-mpls:)?ttl-propagate$`, "test/mpls/settings_test.go TestWithoutTTLPropagationTheCoreIsOneHop"),
	excused(`:routing/ietf-mpls:mpls/interfaces/interface/(name|mpls-enabled)$`,
		"test/mpls/settings_test.go TestAnInterfaceWithoutSRTakesLabelsOnlyIfEnabled"),
	excused(`/encapsulation/source-address$`, "test/kernel/settings_test.go TestSRv6GivesBackTheOperatorsSettings"),
}

func isExcused(path string) bool {
	return slices.ContainsFunc(excuses, func(e excuse) bool { return e.paths.MatchString(path) })
}

// isOnlyStored reports whether a leaf is configuration that is to have no effect.
func isOnlyStored(path string) bool {
	return slices.ContainsFunc(excuses, func(e excuse) bool { return e.test == "" && e.paths.MatchString(path) })
}
