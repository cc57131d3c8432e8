//go:build kernel

package kernel

import (
	"os/exec"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

// ldpJob turns LDP on with ncclient, waits for its session, reads a binding, and clears the session.
const ldpJob = `
import os
from ncclient import manager
from ncclient.xml_ import to_ele

Y = "urn:ietf:params:xml:ns:yang:ietf"
router = manager.connect(host="127.0.0.1", username="admin", password=os.environ["PASSWORD"],
                         hostkey_verify=False, allow_agent=False, look_for_keys=False)
def session(event):
    while True:
        text = router.take_notification(timeout=60).notification_xml
        if "mpls-ldp-peer-event" in text and f">{event}<" in text:
            return text

router.create_subscription()
router.edit_config(target="running", config=f"""
<config xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"><routing xmlns="{Y}-routing"><control-plane-protocols>
<control-plane-protocol><type xmlns:ldp="{Y}-mpls-ldp">ldp:mpls-ldp</type><name>core</name><mpls-ldp xmlns="{Y}-mpls-ldp">
<global><address-families><ipv4/></address-families></global>
<discovery><interfaces><interface><name>to-r2</name><address-families><ipv4/></address-families></interface></interfaces></discovery>
</mpls-ldp></control-plane-protocol></control-plane-protocols></routing></config>""")
print(session("up"))
state = ""
while "received" not in state:
    state = router.get(("subtree", f"""<routing xmlns="{Y}-routing"><control-plane-protocols><control-plane-protocol>
    <mpls-ldp xmlns="{Y}-mpls-ldp"><global><address-families><ipv4><bindings><fec-label><fec>10.255.0.2/32</fec></fec-label>
    </bindings></ipv4></address-families></global></mpls-ldp></control-plane-protocol></control-plane-protocols></routing>""")).data_xml
print(state)
router.dispatch(to_ele(f'<mpls-ldp-clear-peer xmlns="{Y}-mpls-ldp"><lsr-id>10.255.0.2</lsr-id></mpls-ldp-clear-peer>'))
print(session("down"))
router.close_session()
`

func TestNcclientManagesLDP(t *testing.T) {
	t.Parallel()
	if exec.Command("/usr/bin/python3", "-c", "import ncclient").Run() != nil {
		testenv.Lacking(t, "python3-ncclient, which make test installs")
	}
	m := manage(t)
	m.Run("r2", "segue set ldp interface to-r1")
	m.Must(testenv.Match(m.script("/usr/bin/python3 -c", ldpJob),
		"<protocol-name>core<", "implicit-null-label", "!10.255.0.1/32", "cleared by an operator"))

	m.Expect("r1", "segue show ldp neighbors detail", `^10.255.0.2:0 +operational`, `last reset .*cleared`)
	m.Run("r1", "segue clear ldp statistics 10.255.0.2:0")
	m.Expect("r1", "segue show ldp neighbors -o json", `"resets": 0`)
	m.Run("r1", "segue clear ldp discovery --interface to-r2")
	m.Expect("r2", "segue show ldp neighbors -o json", `"resets": 2`)
}
