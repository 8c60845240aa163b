<!--
  A small vehicle network, with time-triggered, credit-based and asynchronous traffic.

    chassis ─┐                ┌─ computer
    camera ──┼─ front ── rear ┤
    radar ───┘                └─ brakes
-->
<network xmlns="urn:tsnlint:network">
  <clock-precision>200 ns</clock-precision>
  <defaults>
    <speed>100 Mbit/s</speed>
    <propagation-delay>25 ns</propagation-delay>
    <bridge-delay>3 us</bridge-delay>
    <bridge-delay-min>2 us</bridge-delay-min>
    <queue-buffer>16 KiB</queue-buffer>
    <best-effort-frame>1500 B</best-effort-frame>
    <best-effort-priority>0</best-effort-priority>
    <!-- The example leaves gPTP out. `tsnlint init` drafts the usual figures. -->
    <control-traffic><priority>7</priority><size>128 B</size><frames>0</frames><interval>125 ms</interval></control-traffic>
    <priority-map>1 0 2 3 4 5 6 7</priority-map>
    <guard-band-credit>rises</guard-band-credit>
    <idle-slope-scaling>open-time</idle-slope-scaling>
  </defaults>

  <node>
    <name>front</name>
    <kind>bridge</kind>
    <port><name>swp3</name><regulated-class>3</regulated-class></port>
  </node>
  <node>
    <name>rear</name>
    <kind>bridge</kind>
    <port><name>swp1</name><regulated-class>3</regulated-class></port>
  </node>
  <node><name>chassis</name><kind>station</kind><mac-address>02-00-00-00-00-01</mac-address></node>
  <node><name>camera</name><kind>station</kind><mac-address>02-00-00-00-00-02</mac-address></node>
  <node><name>radar</name><kind>station</kind><mac-address>02-00-00-00-00-03</mac-address></node>
  <node><name>computer</name><kind>station</kind><mac-address>02-00-00-00-00-04</mac-address></node>
  <node><name>brakes</name><kind>station</kind><mac-address>02-00-00-00-00-05</mac-address></node>

  <link><a>chassis:eth0</a><b>front:swp0</b></link>
  <link><a>camera:eth0</a><b>front:swp1</b></link>
  <link><a>radar:eth0</a><b>front:swp2</b></link>
  <link><a>front:swp3</a><b>rear:swp0</b></link>
  <link><a>rear:swp1</a><b>computer:eth0</b></link>
  <link><a>rear:swp2</a><b>brakes:eth0</b></link>

  <stream>
    <id>02-00-00-00-00-01:00-01</id>
    <name>wheel-speed</name>
    <min-frame-size>64 B</min-frame-size>
  </stream>
  <stream>
    <id>02-00-00-00-00-04:00-02</id>
    <name>brake-command</name>
    <min-frame-size>96 B</min-frame-size>
  </stream>
  <stream>
    <id>02-00-00-00-00-02:00-03</id>
    <name>video</name>
    <min-frame-size>1200 B</min-frame-size>
  </stream>
  <stream>
    <id>02-00-00-00-00-03:00-04</id>
    <name>objects</name>
    <min-frame-size>600 B</min-frame-size>
  </stream>
  <stream>
    <id>02-00-00-00-00-01:00-05</id>
    <name>battery</name>
    <min-frame-size>300 B</min-frame-size>
  </stream>
</network>
