<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="hopper" guid="{hopper}" numberOfEventIndicators="2">
  <ModelExchange modelIdentifier="hopper" canGetAndSetFMUstate="true" canSerializeFMUstate="true"/>
  <LogCategories><Category name="logEvents"/><Category name="logStatusError"/></LogCategories>
  <DefaultExperiment startTime="0" stopTime="1" tolerance="1e-8"/>
  <ModelVariables>
    <ScalarVariable name="h" valueReference="0" causality="output" initial="exact"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="v" valueReference="1" causality="output" initial="exact"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="x" valueReference="2" causality="output" initial="exact"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="der(h)" valueReference="3"><Real derivative="1"/></ScalarVariable>
    <ScalarVariable name="der(v)" valueReference="4"><Real derivative="2"/></ScalarVariable>
    <ScalarVariable name="der(x)" valueReference="5"><Real derivative="3"/></ScalarVariable>
    <ScalarVariable name="u" valueReference="6" causality="input"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="y" valueReference="7" causality="output"><Real/></ScalarVariable>
    <ScalarVariable name="k" valueReference="8" causality="parameter" variability="tunable"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="mode" valueReference="9" causality="input" variability="discrete"><Integer start="0"/></ScalarVariable>
    <ScalarVariable name="mode_seen" valueReference="10" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="bounces" valueReference="11" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="beats" valueReference="12" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="highs" valueReference="13" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="step_events" valueReference="14" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="habit" valueReference="15" causality="parameter" variability="fixed"><Integer start="0"/></ScalarVariable>
    <ScalarVariable name="last_beat" valueReference="16" causality="parameter" variability="fixed"><Integer start="0"/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs>
      <Unknown index="1" dependencies=""/>
      <Unknown index="2" dependencies=""/>
      <Unknown index="3" dependencies=""/>
      <Unknown index="8" dependencies="7"/>
      <Unknown index="11" dependencies="10"/>
      <Unknown index="12" dependencies=""/>
      <Unknown index="13" dependencies=""/>
      <Unknown index="14" dependencies=""/>
      <Unknown index="15" dependencies=""/>
    </Outputs>
    <Derivatives><Unknown index="4"/><Unknown index="5"/><Unknown index="6"/></Derivatives>
  </ModelStructure>
</fmiModelDescription>
