<?xml version="1.0" encoding="UTF-8"?>
<!-- Domains 30 to 46 get the ports 6000 to 7359. See ros_isolation.py. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="isolated" is_default_profile="true">
    <rtps>
      <port>
        <portBase>3600</portBase>
        <domainIDGain>80</domainIDGain>
      </port>
    </rtps>
  </participant>
</profiles>
