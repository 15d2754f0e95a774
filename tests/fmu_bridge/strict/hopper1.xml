<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="1.0" modelName="hopper" modelIdentifier="hopper" guid="{hopper}" numberOfContinuousStates="3" numberOfEventIndicators="2">
  <DefaultExperiment startTime="0" stopTime="1" tolerance="1e-8"/>
  <ModelVariables>
    <ScalarVariable name="h" valueReference="0" causality="output"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="v" valueReference="1" causality="output"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="x" valueReference="2" causality="output"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="der(h)" valueReference="3"><Real/></ScalarVariable>
    <ScalarVariable name="der(v)" valueReference="4"><Real/></ScalarVariable>
    <ScalarVariable name="der(x)" valueReference="5"><Real/></ScalarVariable>
    <ScalarVariable name="u" valueReference="6" causality="input"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="y" valueReference="7" causality="output"><Real/></ScalarVariable>
    <ScalarVariable name="k" valueReference="8" variability="parameter"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="mode" valueReference="9" causality="input" variability="discrete"><Integer start="0"/></ScalarVariable>
    <ScalarVariable name="mode_seen" valueReference="10" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="bounces" valueReference="11" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="beats" valueReference="12" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="highs" valueReference="13" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="step_events" valueReference="14" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="habit" valueReference="15" variability="parameter"><Integer start="0"/></ScalarVariable>
    <ScalarVariable name="last_beat" valueReference="16" variability="parameter"><Integer start="0"/></ScalarVariable>
  </ModelVariables>
</fmiModelDescription>
