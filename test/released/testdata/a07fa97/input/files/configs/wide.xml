<system xmlns="urn:ietf:params:xml:ns:yang:ietf-system">
  <contact>a &#34;b&#34;&#x9;&lt;c&gt; é</contact>
  <authentication>
    <user>
      <name>admin</name>
      <password>$0$secret</password>
    </user>
  </authentication>
</system>
<nacm xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-acm">
  <groups>
    <group>
      <name>ops</name>
      <user-name>admin</user-name>
    </group>
  </groups>
  <rule-list>
    <name>ops</name>
    <group>*</group>
    <rule>
      <name>own</name>
      <path xmlns:ietf-system="urn:ietf:params:xml:ns:yang:ietf-system">/ietf-system:system/ietf-system:authentication/ietf-system:user[ietf-system:name=$USER]</path>
      <access-operations>read update</access-operations>
      <action>permit</action>
    </rule>
    <rule>
      <name>port</name>
      <path xmlns:ietf-interfaces="urn:ietf:params:xml:ns:yang:ietf-interfaces">/ietf-interfaces:interfaces/ietf-interfaces:interface[ietf-interfaces:name=&#39;eth0&#39;]</path>
      <action>deny</action>
    </rule>
  </rule-list>
</nacm>
<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces">
  <interface>
    <name>eth0</name>
    <type xmlns:ianaift="urn:ietf:params:xml:ns:yang:iana-if-type">ianaift:ethernetCsmacd</type>
    <srlgs xmlns="urn:segue:yang:segue">1</srlgs>
    <srlgs xmlns="urn:segue:yang:segue">2</srlgs>
  </interface>
  <interface>
    <name>eth1</name>
    <type xmlns:ianaift="urn:ietf:params:xml:ns:yang:iana-if-type">ianaift:ethernetCsmacd</type>
    <ipv6 xmlns="urn:ietf:params:xml:ns:yang:ietf-ip">
      <address>
        <ip>fd00::a</ip>
        <prefix-length>64</prefix-length>
      </address>
    </ipv6>
    <srlgs xmlns="urn:segue:yang:segue">1</srlgs>
    <srlgs xmlns="urn:segue:yang:segue">2</srlgs>
  </interface>
</interfaces>
<routing xmlns="urn:ietf:params:xml:ns:yang:ietf-routing">
  <control-plane-protocols>
    <control-plane-protocol>
      <type xmlns:isis="urn:ietf:params:xml:ns:yang:ietf-isis">isis:isis</type>
      <name>main</name>
      <isis xmlns="urn:ietf:params:xml:ns:yang:ietf-isis">
        <system-id>0000.0000.00ab</system-id>
        <area-address>49.00cd</area-address>
        <authentication>
          <key-chain>igp</key-chain>
        </authentication>
        <interfaces>
          <interface>
            <name>eth0</name>
            <interface-type>point-to-point</interface-type>
            <segment-routing xmlns="urn:ietf:params:xml:ns:yang:ietf-isis-sr-mpls">
              <adjacency-sid>
                <adj-sids>
                  <value>15001</value>
                  <value-type>absolute</value-type>
                </adj-sids>
              </adjacency-sid>
            </segment-routing>
          </interface>
        </interfaces>
        <segment-routing xmlns="urn:ietf:params:xml:ns:yang:ietf-isis-sr-mpls">
          <enabled>true</enabled>
          <bindings>
            <advertise>
              <policies>p</policies>
            </advertise>
          </bindings>
        </segment-routing>
      </isis>
    </control-plane-protocol>
    <control-plane-protocol>
      <type xmlns:ospf="urn:ietf:params:xml:ns:yang:ietf-ospf">ospf:ospfv2</type>
      <name>main</name>
      <ospf xmlns="urn:ietf:params:xml:ns:yang:ietf-ospf">
        <areas>
          <area>
            <area-id>0.0.0.0</area-id>
            <virtual-links>
              <virtual-link>
                <transit-area-id>0.0.1.2</transit-area-id>
                <router-id>10.0.0.2</router-id>
              </virtual-link>
            </virtual-links>
          </area>
          <area>
            <area-id>0.0.1.2</area-id>
            <interfaces>
              <interface>
                <name>eth1</name>
                <passive>true</passive>
                <cost>10</cost>
              </interface>
            </interfaces>
          </area>
        </areas>
      </ospf>
    </control-plane-protocol>
  </control-plane-protocols>
  <segment-routing xmlns="urn:ietf:params:xml:ns:yang:ietf-segment-routing">
    <sr-mpls xmlns="urn:ietf:params:xml:ns:yang:ietf-segment-routing-mpls">
      <bindings>
        <mapping-server>
          <policy>
            <name>p</name>
            <entries>
              <mapping-entry>
                <prefix>10.1.0.0/32</prefix>
                <algorithm xmlns:sr-cmn="urn:ietf:params:xml:ns:yang:ietf-segment-routing-common">sr-cmn:prefix-sid-algorithm-shortest-path</algorithm>
                <start-sid>100</start-sid>
                <range>10</range>
              </mapping-entry>
              <mapping-entry>
                <prefix>10.1.0.10/32</prefix>
                <algorithm xmlns:sr-cmn="urn:ietf:params:xml:ns:yang:ietf-segment-routing-common">sr-cmn:prefix-sid-algorithm-shortest-path</algorithm>
                <start-sid>110</start-sid>
              </mapping-entry>
            </entries>
          </policy>
        </mapping-server>
      </bindings>
    </sr-mpls>
  </segment-routing>
</routing>
<key-chains xmlns="urn:ietf:params:xml:ns:yang:ietf-key-chain">
  <key-chain>
    <name>igp</name>
    <key>
      <key-id>1</key-id>
      <lifetime>
        <send-accept-lifetime>
          <start-date-time>2030-01-01T00:00:00Z</start-date-time>
          <no-end-time/>
        </send-accept-lifetime>
      </lifetime>
      <crypto-algorithm xmlns:key-chain="urn:ietf:params:xml:ns:yang:ietf-key-chain">key-chain:hmac-sha-256</crypto-algorithm>
      <key-string>
        <hexadecimal-string>0a:1b</hexadecimal-string>
      </key-string>
    </key>
  </key-chain>
</key-chains>
