<?xml version="1.0" encoding="UTF-8"?>
<!-- A file manager reads the start of each file whose extension it does not know. On the mount
     that would render all of truth/. Other packages' rules for these extensions come first. -->
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-npy">
    <comment>NumPy array</comment>
    <glob pattern="*.npy" weight="40"/>
  </mime-type>
  <mime-type type="application/x-middlebury-flow">
    <comment>Optical flow field</comment>
    <glob pattern="*.flo" weight="40"/>
  </mime-type>
  <mime-type type="application/x-matlab-data">
    <comment>MATLAB data</comment>
    <glob pattern="*.mat" weight="40"/>
  </mime-type>
</mime-info>
