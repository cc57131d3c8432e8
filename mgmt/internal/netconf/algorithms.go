package netconf

import (
	"slices"

	"golang.org/x/crypto/ssh"
)

// sha1Hint tells the operator how to let in a client that has nothing better than SHA-1.
const sha1Hint = "if the client has only SHA-1, run segue with --ssh-sha1"

// setAlgorithms chooses what an SSH server offers, and gives it the host keys. The library's own defaults have
// SHA-1 in key exchange, in MACs and in signatures.
func (o Options) setAlgorithms(config *ssh.ServerConfig) {
	config.KeyExchanges = []string{
		ssh.KeyExchangeMLKEM768X25519, ssh.KeyExchangeCurve25519,
		ssh.KeyExchangeECDHP256, ssh.KeyExchangeECDHP384, ssh.KeyExchangeECDHP521, ssh.KeyExchangeDH14SHA256,
	}
	config.MACs = []string{ssh.HMACSHA256ETM, ssh.HMACSHA512ETM, ssh.HMACSHA256, ssh.HMACSHA512}
	config.PublicKeyAuthAlgorithms = ssh.SupportedAlgorithms().PublicKeyAuths
	rsaSignatures := []string{ssh.KeyAlgoRSASHA512, ssh.KeyAlgoRSASHA256}

	if o.SHA1 {
		config.KeyExchanges = append(config.KeyExchanges, ssh.InsecureKeyExchangeDH14SHA1)
		config.MACs = append(config.MACs, ssh.HMACSHA1, ssh.InsecureHMACSHA196)
		config.PublicKeyAuthAlgorithms = slices.Concat(config.PublicKeyAuthAlgorithms, []string{ssh.KeyAlgoRSA})
		rsaSignatures = append(rsaSignatures, ssh.KeyAlgoRSA)
	}

	for _, key := range o.HostKeys {
		// segue makes no RSA key, but an operator may have put one in the state directory.
		if signer, ok := key.(ssh.AlgorithmSigner); ok && key.PublicKey().Type() == ssh.KeyAlgoRSA {
			key, _ = ssh.NewSignerWithAlgorithms(signer, rsaSignatures) // Every RSA key can make these.
		}
		config.AddHostKey(key)
	}
}
