<!-- 1. Class 5 of the outgoing port heeds the schedulers. -->
<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces">
  <interface>
    <name>p2</name>
    <type xmlns:ianaift="urn:ietf:params:xml:ns:yang:iana-if-type">ianaift:ethernetCsmacd</type>
    <bridge-port xmlns="urn:ieee:std:802.1Q:yang:ieee802-dot1q-bridge">
      <transmission-selection-algorithm-table>
        <transmission-selection-algorithm-map>
          <traffic-class>5</traffic-class>
          <transmission-selection-algorithm xmlns:t="urn:ieee:std:802.1Q:yang:ieee802-dot1q-types">t:asynchronous-traffic-shaping</transmission-selection-algorithm>
        </transmission-selection-algorithm-map>
      </transmission-selection-algorithm-table>
    </bridge-port>
  </interface>
</interfaces>
<!-- 2. Frames with the stream's address and VLAN get the handle 1. -->
<stream-identity xmlns="urn:ieee:std:802.1Q:yang:ieee802-dot1cb-stream-identification">
  <index>1</index>
  <handle>1</handle>
  <null-stream-identification>
    <destination-mac>91-E0-F0-00-00-01</destination-mac>
    <tagged>tagged</tagged>
    <vlan>10</vlan>
  </null-stream-identification>
</stream-identity>
<bridges xmlns="urn:ieee:std:802.1Q:yang:ieee802-dot1q-bridge">
  <bridge>
    <name>sw</name>
    <address>02-00-00-00-01-00</address>
    <bridge-type>customer-vlan-bridge</bridge-type>
    <component>
      <name>sw</name>
      <type>c-vlan-component</type>
      <!-- Every filter needs a stream gate. This one is always open. -->
      <stream-gates xmlns="urn:ieee:std:802.1Q:yang:ieee802-dot1q-ats-bridge">
        <stream-gate-instance-table>
          <stream-gate-instance-id>1</stream-gate-instance-id>
          <gate-enable>true</gate-enable>
          <admin-gate-states>open</admin-gate-states>
        </stream-gate-instance-table>
      </stream-gates>
      <!-- 3. The filter for handle 1 sends the frames through scheduler 1. -->
      <stream-filters xmlns="urn:ieee:std:802.1Q:yang:ieee802-dot1q-ats-bridge">
        <stream-filter-instance-table>
          <stream-filter-instance-id>1</stream-filter-instance-id>
          <stream-handle>1</stream-handle>
          <priority-spec>wildcard</priority-spec>
          <max-sdu-size>1500</max-sdu-size>
          <stream-gate-ref>1</stream-gate-ref>
          <schedulers>
            <scheduler-instance-table>
              <scheduler-instance-id>1</scheduler-instance-id>
              <!-- 4. The rate in bit/s, and the burst in bits. -->
              <committed-information-rate>2000400</committed-information-rate>
              <committed-burst-size>2000</committed-burst-size>
              <scheduler-group-ref>1</scheduler-group-ref>
            </scheduler-instance-table>
          </schedulers>
          <scheduler-groups>
            <scheduler-group-instance-table>
              <scheduler-group-instance-id>1</scheduler-group-instance-id>
              <!-- 5. A frame that would be held for longer, in nanoseconds, is discarded. -->
              <max-residence-time>200000</max-residence-time>
            </scheduler-group-instance-table>
          </scheduler-groups>
          <scheduler>
            <scheduler-ref>1</scheduler-ref>
            <scheduler-enable>true</scheduler-enable>
          </scheduler>
        </stream-filter-instance-table>
      </stream-filters>
    </component>
  </bridge>
</bridges>
