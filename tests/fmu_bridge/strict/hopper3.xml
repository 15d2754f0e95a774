<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="3.0" modelName="hopper" instantiationToken="{hopper}">
  <ModelExchange modelIdentifier="hopper" canGetAndSetFMUState="true" canSerializeFMUState="true" needsCompletedIntegratorStep="true"/>
  <DefaultExperiment startTime="0" stopTime="1" tolerance="1e-8"/>
  <ModelVariables>
    <Float64 name="h" valueReference="0" causality="output" initial="exact" start="1"/>
    <Float64 name="v" valueReference="1" causality="output" initial="exact" start="0"/>
    <Float64 name="x" valueReference="2" causality="output" initial="exact" start="1"/>
    <Float64 name="der(h)" valueReference="3" derivative="0"/>
    <Float64 name="der(v)" valueReference="4" derivative="1"/>
    <Float64 name="der(x)" valueReference="5" derivative="2"/>
    <Float64 name="u" valueReference="6" causality="input" start="0"/>
    <Float64 name="y" valueReference="7" causality="output"/>
    <Float64 name="k" valueReference="8" causality="parameter" variability="tunable" start="1"/>
    <Int32 name="mode" valueReference="9" causality="input" variability="discrete" start="0"/>
    <Int32 name="mode_seen" valueReference="10" causality="output" variability="discrete"/>
    <Int32 name="bounces" valueReference="11" causality="output" variability="discrete"/>
    <Int32 name="beats" valueReference="12" causality="output" variability="discrete"/>
    <Int32 name="highs" valueReference="13" causality="output" variability="discrete"/>
    <Int32 name="step_events" valueReference="14" causality="output" variability="discrete"/>
    <Int32 name="habit" valueReference="15" causality="parameter" variability="fixed" start="0"/>
    <Int32 name="last_beat" valueReference="16" causality="parameter" variability="fixed" start="0"/>
    <Clock name="tick" valueReference="17" causality="input" intervalVariability="triggered"/>
    <Clock name="echo" valueReference="18" causality="output" intervalVariability="triggered" clocks="17"/>
    <Float64 name="load" valueReference="19" causality="input" variability="discrete" clocks="17" start="1"/>
    <Float64 name="total" valueReference="20" causality="output" variability="discrete" clocks="18"/>
    <Clock name="metronome" valueReference="21" causality="input" intervalVariability="tunable"/>
    <Float64 name="struck_at" valueReference="22" causality="output" variability="discrete" clocks="21"/>
    <Float64 name="time" valueReference="23" causality="independent"/>
  </ModelVariables>
  <ModelStructure>
    <Output valueReference="0" dependencies=""/>
    <Output valueReference="1" dependencies=""/>
    <Output valueReference="2" dependencies=""/>
    <Output valueReference="7" dependencies="6"/>
    <Output valueReference="10" dependencies="9"/>
    <Output valueReference="11" dependencies=""/>
    <Output valueReference="12" dependencies=""/>
    <Output valueReference="13" dependencies=""/>
    <Output valueReference="14" dependencies=""/>
    <Output valueReference="18"/>
    <Output valueReference="20"/>
    <Output valueReference="22"/>
    <ContinuousStateDerivative valueReference="3"/>
    <ContinuousStateDerivative valueReference="4"/>
    <ContinuousStateDerivative valueReference="5"/>
  </ModelStructure>
</fmiModelDescription>
