<cnc-config xmlns="urn:ieee:std:802.1Q:yang:ieee802-dot1q-cnc-config">
  <domain>
    <domain-id>plant</domain-id>
    <cuc>
      <cuc-id>plant</cuc-id>
      <stream>
        <!-- The talker's address, and two octets of your choice. -->
        <stream-id>02-00-00-00-00-01:00-01</stream-id>
        <talker>
          <!-- network.xml says which node has this address. -->
          <end-station-interfaces>
            <mac-address>02-00-00-00-00-01</mac-address>
            <interface-name>eth0</interface-name>
          </end-station-interfaces>
          <!-- How bridges recognise the frames. -->
          <data-frame-specification>
            <index>0</index>
            <ieee802-mac-addresses>
              <destination-mac-address>91-E0-F0-00-00-01</destination-mac-address>
            </ieee802-mac-addresses>
          </data-frame-specification>
          <data-frame-specification>
            <index>1</index>
            <ieee802-vlan-tag>
              <priority-code-point>5</priority-code-point>
              <vlan-id>10</vlan-id>
            </ieee802-vlan-tag>
          </data-frame-specification>
          <!-- One frame with up to 208 B of payload in any 1/1000 s. -->
          <traffic-specification>
            <interval><numerator>1</numerator><denominator>1000</denominator></interval>
            <max-frames-per-interval>1</max-frames-per-interval>
            <max-frame-size>208</max-frame-size>
          </traffic-specification>
          <!-- The deadline, in nanoseconds. -->
          <user-to-network-requirements>
            <max-latency>500000</max-latency>
          </user-to-network-requirements>
        </talker>
        <listener>
          <index>0</index>
          <end-station-interfaces>
            <mac-address>02-00-00-00-00-02</mac-address>
            <interface-name>eth0</interface-name>
          </end-station-interfaces>
        </listener>
      </stream>
    </cuc>
  </domain>
</cnc-config>
