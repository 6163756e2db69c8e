<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-chpd">
    <comment>CHPD case</comment>
    <sub-class-of type="application/json"/>
    <icon name="chpd"/>
    <glob pattern="*.chpd"/>
  </mime-type>
</mime-info>
