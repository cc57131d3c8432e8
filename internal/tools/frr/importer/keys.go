package importer

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/tools/frr/conf"
)

// ospfKeys is the lines that authenticate an OSPFv2 interface or virtual link.
type ospfKeys struct {
	kind     *conf.Line // the interface's own, or else its area's
	password *conf.Line
	digests  conf.Lines // in the order in which they were added
}

func digestID(line *conf.Line) string { return line.After("message-digest-key") }

// cut returns as much of a key as FRR uses.
func cut(secret string, length int) string {
	return strings.ToValidUTF8(secret[:min(len(secret), length)], "")
}

func (t *translation) writeOSPFv2Keys(entry place, keys ospfKeys) {
	const passwordLength, digestLength = 8, 16
	const unused = "that kind of authentication is not turned on here"
	isDigest := keys.kind.Has("message-digest")
	isSimple := keys.kind != nil && keys.kind.Which("message-digest", "null", "key-chain") == ""
	if !isSimple {
		keys.password.Judge(conf.Idle, unused)
	}
	if !isDigest {
		keys.digests.Judge(conf.Idle, unused)
	}

	switch {
	case keys.kind.Has("key-chain"):
		t.useKeyChain(entry, "authentication/ospfv2-key-chain", keys.kind, keys.kind.After("key-chain"))
	case isSimple && keys.password != nil:
		key := entry.because(keys.password).at("authentication")
		key.set("ospfv2-key", cut(keys.password.Secret(), passwordLength))
		key.set("ospfv2-crypto-algorithm", "cleartext")
	case isDigest && len(keys.digests) == 1:
		key := entry.because(keys.digests[0]).at("authentication")
		key.set("ospfv2-key-id", digestID(keys.digests[0]))
		key.set("ospfv2-key", cut(keys.digests[0].Secret(), digestLength))
		key.set("ospfv2-crypto-algorithm", "md5")
	case isDigest && len(keys.digests) > 1:
		entry.because(keys.digests[0]).set("authentication/ospfv2-key-chain", t.chainOfDigests(keys.digests, digestLength))
	case isSimple || isDigest:
		keys.kind.Judge(conf.Unsupported, "an interface has no key for it, and segue does not sign with an empty one")
	}
}

// chainOfDigests makes a key chain of an interface's keys, and returns its name. FRR sends with the key that was added
// last, and segue with the one whose lifetime began last.
func (t *translation) chainOfDigests(digests conf.Lines, length int) string {
	var content string
	for _, line := range digests {
		content += digestID(line) + " " + line.Secret() + " "
	}
	name, isNew := t.policies.chainNames.take("ospf-md5", content)
	if !isNew {
		return name
	}
	for i, line := range digests {
		key := t.root.because(line).entry("key-chains/key-chain", "name", name).entry("key", "key-id", digestID(line))
		key.set("crypto-algorithm", "md5")
		key.set("key-string/keystring", cut(line.Secret(), length))
		if i == len(digests)-1 {
			key.set("lifetime/send-lifetime/start-date-time", "2000-01-01T00:00:00Z")
		}
	}
	return name
}

func hashOf(line *conf.Line) string {
	return line.Which("md5", "hmac-sha-1", "hmac-sha-256", "hmac-sha-384", "hmac-sha-512")
}

func (t *translation) writeOSPFv3Key(entry place, line *conf.Line) {
	if line.Has("keychain") {
		t.useKeyChain(entry, "authentication/ospfv3-key-chain", line, line.Name())
		return
	}
	key := entry.because(line).at("authentication")
	key.number("ospfv3-sa-id", line.Number())
	key.set("ospfv3-key", line.Secret())
	key.set("ospfv3-crypto-algorithm", hashOf(line))
}

// keyChain is a "key chain" block.
type keyChain struct {
	*conf.Block
	isUsed bool
	keys   int // how many have been written
}

func (t *translation) readKeyChains() {
	t.keyChains = map[string]*keyChain{}
	for _, block := range t.top.Blocks("key chain", (*conf.Line).Name) {
		t.keyChains[block.Opener().Name()] = &keyChain{Block: block}
		t.policies.chainNames.take(block.Opener().Name(), "chain "+block.Opener().Name())
	}
}

// useKeyChain refers to a chain, which it writes when that is first done.
func (t *translation) useKeyChain(entry place, path string, user *conf.Line, name string) {
	chain := t.keyChains[name]
	if chain != nil && !chain.isUsed {
		chain.isUsed = true
		t.writeKeyChain(chain)
	}
	if chain == nil || chain.keys == 0 {
		user.Judge(conf.Unsupported, "there is no such key chain, or it has no whole key")
		return
	}
	entry.because(user).set(path, name)
}

func (t *translation) writeKeyChain(chain *keyChain) {
	for _, block := range chain.Blocks("key", func(l *conf.Line) string { return l.After("key") }) {
		secret, hash := block.Last("key-string"), block.Last("cryptographic-algorithm")
		if secret == nil || hash == nil {
			block.Openers.Overrule(conf.Idle, "a key needs a key-string and a cryptographic-algorithm")
			continue
		}
		chain.keys++
		key := t.root.because(chain.Opener()).entry("key-chains/key-chain", "name", chain.Opener().Name())
		key = key.because(block.Opener()).entry("key", "key-id", block.Opener().After("key"))
		key.because(hash).set("crypto-algorithm", hashOf(hash))
		key.because(secret).set("key-string/keystring", secret.Secret())
		for _, lifetime := range []string{"send-lifetime", "accept-lifetime"} {
			if line := block.Last(lifetime); line != nil {
				t.writeLifetime(key.because(line), "lifetime/"+lifetime+"/", line)
			}
		}
	}
}

// writeLifetime writes a start, and then "infinite", "duration" and the seconds, or an end. FRR's times are local.
func (t *translation) writeLifetime(key place, path string, line *conf.Line) {
	const wordsOfTime = 4
	zone := cmp.Or(t.options.Zone, time.UTC)
	words := line.Names()
	start, hasStart := parseTime(words[:min(len(words), wordsOfTime)], zone)
	rest := words[min(len(words), wordsOfTime):]
	end, hasEnd := parseTime(rest, zone)

	switch {
	case hasStart && hasEnd:
		key.set(path+"end-date-time", end)
	case hasStart && len(rest) == 2 && strings.HasPrefix("duration", rest[0]):
		key.set(path+"duration", rest[1])
	case !hasStart || len(rest) != 1 || !strings.HasPrefix("infinite", rest[0]):
		line.Judge(conf.Unsupported, "that is not a lifetime like 10:00:00 Jan 1 2027 infinite")
		return
	}
	key.set(path+"start-date-time", start)
	if t.options.Zone == nil {
		line.Judge(conf.Translated, "the time is taken for UTC: --host takes it in the router's zone")
	}
}

// parseTime reads a time of day, a day and a month in either order, and a year. It returns that as YANG has it.
func parseTime(words []string, zone *time.Location) (_ string, ok bool) {
	words = slices.Clone(words)
	if len(words) != 4 {
		return "", false
	}
	if _, err := strconv.Atoi(words[1]); err == nil {
		words[1], words[2] = words[2], words[1]
	}
	words[1] = words[1][:min(len(words[1]), len("Jan"))]
	parsed, err := time.ParseInLocation("15:4:5 Jan 2 2006", strings.Join(words, " "), zone)
	return parsed.Format(time.RFC3339), err == nil
}
