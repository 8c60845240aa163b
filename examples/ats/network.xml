<!-- sensor ── sw ── controller -->
<network xmlns="urn:tsnlint:network">
  <defaults>
    <speed>100 Mbit/s</speed>
    <propagation-delay>25 ns</propagation-delay>
    <bridge-delay>3 us</bridge-delay>
    <best-effort-frame>1500 B</best-effort-frame>
  </defaults>
  <node><name>sw</name><kind>bridge</kind></node>
  <node><name>sensor</name><mac-address>02-00-00-00-00-01</mac-address></node>
  <node><name>controller</name><mac-address>02-00-00-00-00-02</mac-address></node>
  <link><a>sensor:eth0</a><b>sw:p1</b></link>
  <link><a>sw:p2</a><b>controller:eth0</b></link>
  <stream>
    <id>02-00-00-00-00-01:00-01</id>
    <name>pressure</name>
    <min-frame-size>208 B</min-frame-size>
  </stream>
</network>
