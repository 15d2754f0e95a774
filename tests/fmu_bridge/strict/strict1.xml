<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="1.0" modelName="strict1" modelIdentifier="strict1" guid="{strict1}" numberOfContinuousStates="0" numberOfEventIndicators="0">
  <UnitDefinitions>
    <BaseUnit unit="m"/>
    <BaseUnit unit="km"/>
    <BaseUnit unit="s"/>
  </UnitDefinitions>
  <TypeDefinitions>
    <Type name="Level"><EnumerationType><Item name="low"/><Item name="mid"/><Item name="high"/></EnumerationType></Type>
  </TypeDefinitions>
  <DefaultExperiment startTime="0" stopTime="1"/>
  <ModelVariables>
    <ScalarVariable name="u1" valueReference="7" causality="input" variability="continuous"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="u2" valueReference="10" causality="input" variability="continuous"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="u_m" valueReference="11" causality="input" variability="continuous"><Real unit="m" start="0"/></ScalarVariable>
    <ScalarVariable name="i_in" valueReference="12" causality="input" variability="discrete"><Integer start="0"/></ScalarVariable>
    <ScalarVariable name="b_in" valueReference="13" causality="input" variability="discrete"><Boolean start="false"/></ScalarVariable>
    <ScalarVariable name="s_in" valueReference="14" causality="input" variability="discrete"><String start=""/></ScalarVariable>
    <ScalarVariable name="e_in" valueReference="15" causality="input" variability="discrete"><Enumeration declaredType="Level" start="1"/></ScalarVariable>
    <ScalarVariable name="a" valueReference="20" causality="internal" variability="parameter"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="x0" valueReference="21" causality="internal" variability="parameter"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="gain" valueReference="22" causality="internal" variability="parameter"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="threshold" valueReference="23" causality="internal" variability="parameter"><Real start="0.5"/></ScalarVariable>
    <ScalarVariable name="x" valueReference="30" causality="output" variability="continuous"><Real/><DirectDependency/></ScalarVariable>
    <ScalarVariable name="minus_x" valueReference="30" causality="output" variability="continuous" alias="negatedAlias"><Real/><DirectDependency/></ScalarVariable>
    <ScalarVariable name="y" valueReference="31" causality="output" variability="continuous"><Real/><DirectDependency><Name>u1</Name></DirectDependency></ScalarVariable>
    <ScalarVariable name="z" valueReference="32" causality="output" variability="continuous"><Real/></ScalarVariable>
    <ScalarVariable name="i_out" valueReference="33" causality="output" variability="discrete"><Integer/><DirectDependency><Name>i_in</Name></DirectDependency></ScalarVariable>
    <ScalarVariable name="b_out" valueReference="34" causality="output" variability="discrete"><Boolean/><DirectDependency><Name>b_in</Name></DirectDependency></ScalarVariable>
    <ScalarVariable name="s_out" valueReference="35" causality="output" variability="discrete"><String/><DirectDependency><Name>s_in</Name></DirectDependency></ScalarVariable>
    <ScalarVariable name="e_out" valueReference="36" causality="output" variability="discrete"><Enumeration declaredType="Level"/><DirectDependency><Name>e_in</Name></DirectDependency></ScalarVariable>
    <ScalarVariable name="steps" valueReference="37" causality="output" variability="discrete"><Integer/><DirectDependency/></ScalarVariable>
    <ScalarVariable name="t" valueReference="38" causality="output" variability="continuous"><Real/><DirectDependency/></ScalarVariable>
    <ScalarVariable name="last_h" valueReference="39" causality="output" variability="continuous"><Real/><DirectDependency/></ScalarVariable>
    <ScalarVariable name="above" valueReference="40" causality="output" variability="discrete"><Boolean/><DirectDependency/></ScalarVariable>
    <ScalarVariable name="x_km" valueReference="41" causality="output" variability="continuous"><Real unit="km"/><DirectDependency/></ScalarVariable>
    <ScalarVariable name="x_s" valueReference="42" causality="output" variability="continuous"><Real unit="s"/><DirectDependency/></ScalarVariable>
    <ScalarVariable name="resource" valueReference="43" causality="output" variability="discrete"><Integer/><DirectDependency/></ScalarVariable>
    <ScalarVariable name="twice" valueReference="44" causality="internal" variability="continuous"><Real/></ScalarVariable>
    <ScalarVariable name="work" valueReference="1" causality="internal" variability="parameter"><Integer start="0"/></ScalarVariable>
    <ScalarVariable name="fail_at" valueReference="2" causality="internal" variability="parameter"><Real start="-1"/></ScalarVariable>
    <ScalarVariable name="fail_how" valueReference="3" causality="internal" variability="parameter"><Integer start="0"/></ScalarVariable>
    <ScalarVariable name="fail_above" valueReference="4" causality="internal" variability="parameter"><Real start="1e300"/></ScalarVariable>
    <ScalarVariable name="fixed_step" valueReference="5" causality="internal" variability="parameter"><Boolean start="false"/></ScalarVariable>
    <ScalarVariable name="allow_get_after_set" valueReference="6" causality="internal" variability="parameter"><Boolean start="false"/></ScalarVariable>
  </ModelVariables>
  <Implementation>
    <CoSimulation_StandAlone>
      <Capabilities canHandleVariableCommunicationStepSize="true"/>
    </CoSimulation_StandAlone>
  </Implementation>
</fmiModelDescription>
