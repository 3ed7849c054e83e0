<?xml version="1.0" encoding="UTF-8"?>
<enterprise>
  <properties><datasource>AdSync</datasource><type>CompleteOrganization</type><datetime>2026-12-21T02:30:00</datetime></properties>
  <person>
    <sourcedid><source>AD</source><id>S-1-5-21-1-2-3-1105</id></sourcedid>
    <name><fn>Märta Sjö</fn><n><family>Sjö</family><given>Märta</given></n></name>
    <email>marta@example.se</email>
    <tel teltype="Voice">08-000 00</tel>
    <tel teltype="Mobile">070-000 00 00</tel>
    <adr><street>Skolvägen 1</street><locality>Exempelby</locality><pcode>123 45</pcode></adr>
    <institutionrole primaryrole="Yes" institutionroletype="Student"/>
    <extension><yeargroups><yeargroup unit="SK1" schoolType="GR">7</yeargroup></yeargroups></extension>
  </person>
  <person>
    <sourcedid><source>AD</source><id>S-1-5-21-1-2-3-1200</id></sourcedid>
    <name><fn>Nils Ek</fn><n><family>Ek</family><given>Nils</given></n></name>
    <email>nils@example.se</email>
    <institutionrole primaryrole="Yes" institutionroletype="Instructor"/>
  </person>
  <group>
    <sourcedid><source>AD</source><id>SK1</id></sourcedid>
    <grouptype><typevalue level="1">Unit</typevalue></grouptype>
    <description><short>Sjöskolan</short></description>
  </group>
  <group>
    <sourcedid><source>AD</source><id>class/SK1/7a</id></sourcedid>
    <grouptype><typevalue level="1">Class</typevalue></grouptype>
    <description><short>7A</short></description>
    <relationship relation="1"><sourcedid><source>AD</source><id>SK1</id></sourcedid><label>School</label></relationship>
  </group>
  <membership>
    <sourcedid><source>AD</source><id>SK1</id></sourcedid>
    <member><sourcedid><source>AD</source><id>S-1-5-21-1-2-3-1105</id></sourcedid><idtype>1</idtype><role roletype="01"><status>1</status></role></member>
    <member><sourcedid><source>AD</source><id>S-1-5-21-1-2-3-1200</id></sourcedid><idtype>1</idtype><role roletype="02"><status>1</status></role></member>
    <member><sourcedid><source>AD</source><id>class/SK1/7a</id></sourcedid><idtype>2</idtype><role roletype="04"><status>1</status></role></member>
  </membership>
  <membership>
    <sourcedid><source>AD</source><id>class/SK1/7a</id></sourcedid>
    <member><sourcedid><source>AD</source><id>S-1-5-21-1-2-3-1105</id></sourcedid><idtype>1</idtype><role roletype="01"><status>1</status></role></member>
    <member><sourcedid><source>AD</source><id>S-1-5-21-1-2-3-1200</id></sourcedid><idtype>1</idtype><role roletype="02"><status>1</status></role></member>
  </membership>
</enterprise>
