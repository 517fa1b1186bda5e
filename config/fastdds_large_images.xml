<?xml version="1.0" encoding="UTF-8"?>
<!--
  Fast DDS with room for large images: 16 MB of shared memory for processes on this host, where
  the default is half a megabyte. Give it to the camera's driver: this package's processes take
  such a segment by themselves. docs/troubleshooting.md says when and how.

  It names no UDP transport: one named here would open every interface even under Humble's
  ROS_LOCALHOST_ONLY. Other hosts are reached through the built-in one, which ROS does restrict.
-->
<dds xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <profiles>
    <transport_descriptors>
      <transport_descriptor>
        <transport_id>large_shared_memory</transport_id>
        <type>SHM</type>
        <segment_size>16777216</segment_size>
      </transport_descriptor>
    </transport_descriptors>
    <participant profile_name="large_images" is_default_profile="true">
      <rtps>
        <userTransports>
          <transport_id>large_shared_memory</transport_id>
        </userTransports>
        <useBuiltinTransports>true</useBuiltinTransports>
      </rtps>
    </participant>
  </profiles>
</dds>
