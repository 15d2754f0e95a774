<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="3.0" modelName="events3" instantiationToken="{events3}">
  <CoSimulation modelIdentifier="events3" canHandleVariableCommunicationStepSize="true" canGetAndSetFMUState="true" canSerializeFMUState="true" hasEventMode="true" mightReturnEarlyFromDoStep="true"/>
  <DefaultExperiment startTime="0" stopTime="1" stepSize="0.1"/>
  <ModelVariables>
    <Float64 name="time" valueReference="0" causality="independent" variability="continuous"/>
    <Float64 name="u" valueReference="7" causality="input" variability="continuous" start="0"/>
    <Int32 name="mode" valueReference="25" causality="input" variability="discrete" start="0"/>
    <Float64 name="rate" valueReference="10" causality="parameter" variability="fixed" start="1"/>
    <Float64 name="level" valueReference="11" causality="parameter" variability="fixed" start="0.25"/>
    <Float64 name="alarm" valueReference="12" causality="parameter" variability="fixed" start="0.37"/>
    <Int32 name="stalls" valueReference="13" causality="parameter" variability="fixed" start="0"/>
    <Clock name="sample" valueReference="21" causality="input" variability="discrete" intervalVariability="constant" intervalDecimal="0.15" shiftDecimal="0.05"/>
    <Clock name="later" valueReference="22" causality="input" variability="discrete" intervalVariability="countdown"/>
    <Clock name="trigger" valueReference="23" causality="input" variability="discrete" intervalVariability="triggered"/>
    <Float64 name="payload" valueReference="24" causality="input" variability="discrete" clocks="23" start="0"/>
    <Float64 name="x" valueReference="30" causality="output" variability="continuous"/>
    <Int32 name="resets" valueReference="31" causality="output" variability="discrete"/>
    <Clock name="wrapped" valueReference="20" causality="output" variability="discrete" intervalVariability="triggered"/>
    <Float64 name="wrapped_at" valueReference="32" causality="output" variability="discrete" clocks="20"/>
    <Float64 name="alarm_at" valueReference="33" causality="output" variability="discrete"/>
    <Float64 name="sampled" valueReference="34" causality="output" variability="discrete" clocks="21"/>
    <Int32 name="samples" valueReference="35" causality="output" variability="discrete"/>
    <Int32 name="laters" valueReference="36" causality="output" variability="discrete"/>
    <Int32 name="triggers" valueReference="37" causality="output" variability="discrete"/>
    <Float64 name="payload_seen" valueReference="38" causality="output" variability="discrete"/>
    <Int32 name="mode_seen" valueReference="39" causality="output" variability="discrete"/>
    <Int32 name="work" valueReference="1" causality="parameter" variability="fixed" start="0"/>
    <Float64 name="fail_at" valueReference="2" causality="parameter" variability="fixed" start="-1"/>
    <Int32 name="fail_how" valueReference="3" causality="parameter" variability="fixed" start="0"/>
    <Float64 name="fail_above" valueReference="4" causality="parameter" variability="fixed" start="1e300"/>
    <Boolean name="fixed_step" valueReference="5" causality="parameter" variability="fixed" start="false"/>
    <Boolean name="allow_get_after_set" valueReference="6" causality="parameter" variability="fixed" start="false"/>
  </ModelVariables>
  <ModelStructure>
    <Output valueReference="30" dependencies=""/>
    <Output valueReference="31" dependencies=""/>
    <Output valueReference="20" dependencies=""/>
    <Output valueReference="32" dependencies=""/>
    <Output valueReference="33" dependencies=""/>
    <Output valueReference="34" dependencies="7"/>
    <Output valueReference="35" dependencies="21"/>
    <Output valueReference="36" dependencies="22"/>
    <Output valueReference="37" dependencies="23"/>
    <Output valueReference="38" dependencies="23 24"/>
    <Output valueReference="39" dependencies="25"/>
    <InitialUnknown valueReference="30" dependencies=""/>
    <InitialUnknown valueReference="31" dependencies=""/>
    <InitialUnknown valueReference="32" dependencies=""/>
    <InitialUnknown valueReference="33" dependencies=""/>
    <InitialUnknown valueReference="34" dependencies=""/>
    <InitialUnknown valueReference="35" dependencies=""/>
    <InitialUnknown valueReference="36" dependencies=""/>
    <InitialUnknown valueReference="37" dependencies=""/>
    <InitialUnknown valueReference="38" dependencies="24"/>
    <InitialUnknown valueReference="39" dependencies="25"/>
  </ModelStructure>
</fmiModelDescription>
