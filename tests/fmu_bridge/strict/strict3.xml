<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="3.0" modelName="strict3" instantiationToken="{strict3}">
  <CoSimulation modelIdentifier="strict3" canHandleVariableCommunicationStepSize="true" canGetAndSetFMUState="true" canSerializeFMUState="true" hasEventMode="false"/>
  <UnitDefinitions>
    <Unit name="m"><BaseUnit m="1"/></Unit>
    <Unit name="km"><BaseUnit m="1" factor="1000"/></Unit>
    <Unit name="s"><BaseUnit s="1"/></Unit>
  </UnitDefinitions>
  <TypeDefinitions>
    <EnumerationType name="Level"><Item name="low" value="1"/><Item name="mid" value="2"/><Item name="high" value="3"/></EnumerationType>
  </TypeDefinitions>
  <DefaultExperiment startTime="0" stopTime="1" stepSize="0.1"/>
  <ModelVariables>
    <Float64 name="time" valueReference="0" causality="independent" variability="continuous"/>
    <Float64 name="u1" valueReference="7" causality="input" variability="continuous" start="0"/>
    <Float64 name="u2" valueReference="10" causality="input" variability="continuous" start="0"/>
    <Float64 name="u_m" valueReference="11" causality="input" variability="continuous" unit="m" start="0"/>
    <Int32 name="i_in" valueReference="12" causality="input" variability="discrete" start="0"/>
    <Boolean name="b_in" valueReference="13" causality="input" variability="discrete" start="false"/>
    <String name="s_in" valueReference="14" causality="input" variability="discrete"><Start value=""/></String>
    <Enumeration name="e_in" valueReference="15" causality="input" variability="discrete" declaredType="Level" start="1"/>
    <Float64 name="a" valueReference="20" causality="parameter" variability="fixed" start="1"/>
    <Float64 name="x0" valueReference="21" causality="parameter" variability="fixed" start="1"/>
    <Float64 name="gain" valueReference="22" causality="parameter" variability="tunable" start="1"/>
    <Float64 name="threshold" valueReference="23" causality="parameter" variability="fixed" start="0.5"/>
    <Float64 name="x" valueReference="30" causality="output" variability="continuous"/>
    <Float64 name="y" valueReference="31" causality="output" variability="continuous"/>
    <Float64 name="z" valueReference="32" causality="output" variability="continuous"/>
    <Int32 name="i_out" valueReference="33" causality="output" variability="discrete"/>
    <Boolean name="b_out" valueReference="34" causality="output" variability="discrete"/>
    <String name="s_out" valueReference="35" causality="output" variability="discrete"/>
    <Enumeration name="e_out" valueReference="36" causality="output" variability="discrete" declaredType="Level"/>
    <Int32 name="steps" valueReference="37" causality="output" variability="discrete"/>
    <Float64 name="t" valueReference="38" causality="output" variability="continuous"/>
    <Float64 name="last_h" valueReference="39" causality="output" variability="continuous"/>
    <Boolean name="above" valueReference="40" causality="output" variability="discrete"/>
    <Float64 name="x_km" valueReference="41" causality="output" variability="continuous" unit="km"/>
    <Float64 name="x_s" valueReference="42" causality="output" variability="continuous" unit="s"/>
    <Int32 name="resource" valueReference="43" causality="output" variability="discrete"/>
    <Float64 name="twice" valueReference="44" causality="local" variability="continuous"/>
    <Float32 name="f32_in" valueReference="50" causality="input" variability="continuous" start="0"/>
    <Float32 name="f32_out" valueReference="60" causality="output" variability="continuous"/>
    <Int8 name="i8_in" valueReference="51" causality="input" variability="discrete" start="0"/>
    <Int8 name="i8_out" valueReference="61" causality="output" variability="discrete"/>
    <UInt8 name="u8_in" valueReference="52" causality="input" variability="discrete" start="0"/>
    <UInt8 name="u8_out" valueReference="62" causality="output" variability="discrete"/>
    <Int16 name="i16_in" valueReference="53" causality="input" variability="discrete" start="0"/>
    <Int16 name="i16_out" valueReference="63" causality="output" variability="discrete"/>
    <UInt16 name="u16_in" valueReference="54" causality="input" variability="discrete" start="0"/>
    <UInt16 name="u16_out" valueReference="64" causality="output" variability="discrete"/>
    <UInt32 name="u32_in" valueReference="55" causality="input" variability="discrete" start="0"/>
    <UInt32 name="u32_out" valueReference="65" causality="output" variability="discrete"/>
    <Int64 name="i64_in" valueReference="56" causality="input" variability="discrete" start="0"/>
    <Int64 name="i64_out" valueReference="66" causality="output" variability="discrete"/>
    <UInt64 name="u64_in" valueReference="57" causality="input" variability="discrete" start="0"/>
    <UInt64 name="u64_out" valueReference="67" causality="output" variability="discrete"/>
    <Binary name="bin_in" valueReference="58" causality="input" variability="discrete"><Start value=""/></Binary>
    <Binary name="bin_out" valueReference="68" causality="output" variability="discrete"/>
    <UInt64 name="n" valueReference="70" causality="structuralParameter" variability="fixed" max="8" start="3"/>
    <Float64 name="v_in" valueReference="72" causality="input" variability="continuous" start="0 0 0"><Dimension valueReference="70"/></Float64>
    <Float64 name="v_out" valueReference="80" causality="output" variability="continuous"><Dimension valueReference="70"/></Float64>
    <Float64 name="m" valueReference="88" causality="parameter" variability="fixed" start="1 2 3 4 5 6"><Dimension start="2"/><Dimension start="3"/></Float64>
    <Float64 name="m_out" valueReference="94" causality="output" variability="continuous"><Dimension start="2"/><Dimension start="3"/></Float64>
    <Int32 name="work" valueReference="1" causality="parameter" variability="fixed" start="0"/>
    <Float64 name="fail_at" valueReference="2" causality="parameter" variability="fixed" start="-1"/>
    <Int32 name="fail_how" valueReference="3" causality="parameter" variability="fixed" start="0"/>
    <Float64 name="fail_above" valueReference="4" causality="parameter" variability="fixed" start="1e300"/>
    <Boolean name="fixed_step" valueReference="5" causality="parameter" variability="fixed" start="false"/>
    <Boolean name="allow_get_after_set" valueReference="6" causality="parameter" variability="fixed" start="false"/>
  </ModelVariables>
  <ModelStructure>
    <Output valueReference="30" dependencies=""/>
    <Output valueReference="31" dependencies="7"/>
    <Output valueReference="32"/>
    <Output valueReference="33" dependencies="12"/>
    <Output valueReference="34" dependencies="13"/>
    <Output valueReference="35" dependencies="14"/>
    <Output valueReference="36" dependencies="15"/>
    <Output valueReference="37" dependencies=""/>
    <Output valueReference="38" dependencies=""/>
    <Output valueReference="39" dependencies=""/>
    <Output valueReference="40" dependencies=""/>
    <Output valueReference="41" dependencies=""/>
    <Output valueReference="42" dependencies=""/>
    <Output valueReference="43" dependencies=""/>
    <Output valueReference="60" dependencies="50"/>
    <Output valueReference="61" dependencies="51"/>
    <Output valueReference="62" dependencies="52"/>
    <Output valueReference="63" dependencies="53"/>
    <Output valueReference="64" dependencies="54"/>
    <Output valueReference="65" dependencies="55"/>
    <Output valueReference="66" dependencies="56"/>
    <Output valueReference="67" dependencies="57"/>
    <Output valueReference="68" dependencies="58"/>
    <Output valueReference="80" dependencies="72"/>
    <Output valueReference="94" dependencies=""/>
    <InitialUnknown valueReference="30" dependencies="21"/>
    <InitialUnknown valueReference="31" dependencies="7 21 22"/>
    <InitialUnknown valueReference="32"/>
    <InitialUnknown valueReference="33" dependencies="12"/>
    <InitialUnknown valueReference="34" dependencies="13"/>
    <InitialUnknown valueReference="35" dependencies="14"/>
    <InitialUnknown valueReference="36" dependencies="15"/>
    <InitialUnknown valueReference="37" dependencies=""/>
    <InitialUnknown valueReference="38" dependencies=""/>
    <InitialUnknown valueReference="39" dependencies=""/>
    <InitialUnknown valueReference="40" dependencies="21 23"/>
    <InitialUnknown valueReference="41" dependencies="21"/>
    <InitialUnknown valueReference="42" dependencies="21"/>
    <InitialUnknown valueReference="43" dependencies=""/>
    <InitialUnknown valueReference="60" dependencies="50"/>
    <InitialUnknown valueReference="61" dependencies="51"/>
    <InitialUnknown valueReference="62" dependencies="52"/>
    <InitialUnknown valueReference="63" dependencies="53"/>
    <InitialUnknown valueReference="64" dependencies="54"/>
    <InitialUnknown valueReference="65" dependencies="55"/>
    <InitialUnknown valueReference="66" dependencies="56"/>
    <InitialUnknown valueReference="67" dependencies="57"/>
    <InitialUnknown valueReference="68" dependencies="58"/>
    <InitialUnknown valueReference="80" dependencies="72"/>
    <InitialUnknown valueReference="94" dependencies="88"/>
  </ModelStructure>
</fmiModelDescription>
