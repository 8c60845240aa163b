<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces">
  <interface>
    <name>eth0</name>
    <type xmlns:ianaift="urn:ietf:params:xml:ns:yang:iana-if-type">ianaift:ethernetCsmacd</type>
    <cbsa xmlns="urn:ieee:std:802.1Q:yang:ieee802-dot1dc-cbsa-if">
      <cbsa-parameter-table>
        <traffic-class>5</traffic-class>
        <admin-idle-slope>30000000</admin-idle-slope>
      </cbsa-parameter-table>
    </cbsa>
  </interface>
</interfaces>
