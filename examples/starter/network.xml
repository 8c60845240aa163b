<!-- What the tables do not say. These values are examples: take yours from the data sheets. -->
<network xmlns="urn:tsnlint:network">
  <!-- The largest difference between two clocks. -->
  <clock-precision>500 ns</clock-precision>
  <defaults>
    <!-- From the last bit in until the frame is queued, at most and at least. -->
    <bridge-delay>5 us</bridge-delay>
    <bridge-delay-min>2 us</bridge-delay-min>
    <!-- The memory of each class at each port. -->
    <queue-buffer>32 KiB</queue-buffer>
    <!-- The largest payload of traffic that is in no table, or 0 B, and its priority. -->
    <best-effort-frame>1500 B</best-effort-frame>
    <best-effort-priority>0</best-effort-priority>
  </defaults>
</network>
