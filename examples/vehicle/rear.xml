<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces">
  <interface>
    <name>swp1</name>
    <type xmlns:ianaift="urn:ietf:params:xml:ns:yang:iana-if-type">ianaift:ethernetCsmacd</type>
    <bridge-port xmlns="urn:ieee:std:802.1Q:yang:ieee802-dot1q-bridge">
      <cbsa xmlns="urn:ieee:std:802.1Q:yang:ieee802-dot1q-cbsa-bridge">
        <cbsa-parameter-table>
          <traffic-class>5</traffic-class>
          <admin-idle-slope>30000000</admin-idle-slope>
        </cbsa-parameter-table>
      </cbsa>
    </bridge-port>
  </interface>
</interfaces>
