<!-- One port's gate list, with a mistake: its entries do not fit in its cycle. -->
<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces">
  <interface>
    <name>swp0</name>
    <type xmlns:ianaift="urn:ietf:params:xml:ns:yang:iana-if-type">ianaift:ethernetCsmacd</type>
    <bridge-port xmlns="urn:ieee:std:802.1Q:yang:ieee802-dot1q-bridge">
      <gate-parameter-table xmlns="urn:ieee:std:802.1Q:yang:ieee802-dot1q-sched-bridge">
        <gate-enabled>true</gate-enabled>
        <admin-control-list>
          <gate-control-entry>
            <index>0</index>
            <operation-name xmlns:sched="urn:ieee:std:802.1Q:yang:ieee802-dot1q-sched">sched:set-gate-states</operation-name>
            <gate-states-value>128</gate-states-value>
            <time-interval-value>200000</time-interval-value>
          </gate-control-entry>
          <gate-control-entry>
            <index>1</index>
            <operation-name xmlns:sched="urn:ieee:std:802.1Q:yang:ieee802-dot1q-sched">sched:set-gate-states</operation-name>
            <gate-states-value>127</gate-states-value>
            <time-interval-value>900000</time-interval-value>
          </gate-control-entry>
        </admin-control-list>
        <admin-cycle-time>
          <numerator>1</numerator>
          <denominator>1000</denominator>
        </admin-cycle-time>
      </gate-parameter-table>
    </bridge-port>
    <speed>1000000000</speed>
  </interface>
</interfaces>
