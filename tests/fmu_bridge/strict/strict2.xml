<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="strict2" guid="{strict2}">
  <CoSimulation modelIdentifier="strict2" canHandleVariableCommunicationStepSize="true" canGetAndSetFMUstate="true" canSerializeFMUstate="true"/>
  <UnitDefinitions>
    <Unit name="m"><BaseUnit m="1"/></Unit>
    <Unit name="km"><BaseUnit m="1" factor="1000"/></Unit>
    <Unit name="s"><BaseUnit s="1"/></Unit>
  </UnitDefinitions>
  <TypeDefinitions>
    <SimpleType name="Level"><Enumeration><Item name="low" value="1"/><Item name="mid" value="2"/><Item name="high" value="3"/></Enumeration></SimpleType>
  </TypeDefinitions>
  <DefaultExperiment startTime="0" stopTime="1" stepSize="0.1"/>
  <ModelVariables>
    <ScalarVariable name="u1" valueReference="7" causality="input" variability="continuous"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="u2" valueReference="10" causality="input" variability="continuous"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="u_m" valueReference="11" causality="input" variability="continuous"><Real unit="m" start="0"/></ScalarVariable>
    <ScalarVariable name="i_in" valueReference="12" causality="input" variability="discrete"><Integer start="0"/></ScalarVariable>
    <ScalarVariable name="b_in" valueReference="13" causality="input" variability="discrete"><Boolean start="false"/></ScalarVariable>
    <ScalarVariable name="s_in" valueReference="14" causality="input" variability="discrete"><String start=""/></ScalarVariable>
    <ScalarVariable name="e_in" valueReference="15" causality="input" variability="discrete"><Enumeration declaredType="Level" start="1"/></ScalarVariable>
    <ScalarVariable name="a" valueReference="20" causality="parameter" variability="fixed"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="x0" valueReference="21" causality="parameter" variability="fixed"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="gain" valueReference="22" causality="parameter" variability="tunable"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="threshold" valueReference="23" causality="parameter" variability="fixed"><Real start="0.5"/></ScalarVariable>
    <ScalarVariable name="x" valueReference="30" causality="output" variability="continuous"><Real/></ScalarVariable>
    <ScalarVariable name="y" valueReference="31" causality="output" variability="continuous"><Real/></ScalarVariable>
    <ScalarVariable name="z" valueReference="32" causality="output" variability="continuous"><Real/></ScalarVariable>
    <ScalarVariable name="i_out" valueReference="33" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="b_out" valueReference="34" causality="output" variability="discrete"><Boolean/></ScalarVariable>
    <ScalarVariable name="s_out" valueReference="35" causality="output" variability="discrete"><String/></ScalarVariable>
    <ScalarVariable name="e_out" valueReference="36" causality="output" variability="discrete"><Enumeration declaredType="Level"/></ScalarVariable>
    <ScalarVariable name="steps" valueReference="37" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="t" valueReference="38" causality="output" variability="continuous"><Real/></ScalarVariable>
    <ScalarVariable name="last_h" valueReference="39" causality="output" variability="continuous"><Real/></ScalarVariable>
    <ScalarVariable name="above" valueReference="40" causality="output" variability="discrete"><Boolean/></ScalarVariable>
    <ScalarVariable name="x_km" valueReference="41" causality="output" variability="continuous"><Real unit="km"/></ScalarVariable>
    <ScalarVariable name="x_s" valueReference="42" causality="output" variability="continuous"><Real unit="s"/></ScalarVariable>
    <ScalarVariable name="resource" valueReference="43" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="twice" valueReference="44" causality="local" variability="continuous"><Real/></ScalarVariable>
    <ScalarVariable name="work" valueReference="1" causality="parameter" variability="fixed"><Integer start="0"/></ScalarVariable>
    <ScalarVariable name="fail_at" valueReference="2" causality="parameter" variability="fixed"><Real start="-1"/></ScalarVariable>
    <ScalarVariable name="fail_how" valueReference="3" causality="parameter" variability="fixed"><Integer start="0"/></ScalarVariable>
    <ScalarVariable name="fail_above" valueReference="4" causality="parameter" variability="fixed"><Real start="1e300"/></ScalarVariable>
    <ScalarVariable name="fixed_step" valueReference="5" causality="parameter" variability="fixed"><Boolean start="false"/></ScalarVariable>
    <ScalarVariable name="allow_get_after_set" valueReference="6" causality="parameter" variability="fixed"><Boolean start="false"/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs>
      <Unknown index="12" dependencies=""/>
      <Unknown index="13" dependencies="1"/>
      <Unknown index="14"/>
      <Unknown index="15" dependencies="4"/>
      <Unknown index="16" dependencies="5"/>
      <Unknown index="17" dependencies="6"/>
      <Unknown index="18" dependencies="7"/>
      <Unknown index="19" dependencies=""/>
      <Unknown index="20" dependencies=""/>
      <Unknown index="21" dependencies=""/>
      <Unknown index="22" dependencies=""/>
      <Unknown index="23" dependencies=""/>
      <Unknown index="24" dependencies=""/>
      <Unknown index="25" dependencies=""/>
    </Outputs>
    <InitialUnknowns>
      <Unknown index="12" dependencies="9"/>
      <Unknown index="13" dependencies="1 9 10"/>
      <Unknown index="14"/>
      <Unknown index="15" dependencies="4"/>
      <Unknown index="16" dependencies="5"/>
      <Unknown index="17" dependencies="6"/>
      <Unknown index="18" dependencies="7"/>
      <Unknown index="19" dependencies=""/>
      <Unknown index="20" dependencies=""/>
      <Unknown index="21" dependencies=""/>
      <Unknown index="22" dependencies="9 11"/>
      <Unknown index="23" dependencies="9"/>
      <Unknown index="24" dependencies="9"/>
      <Unknown index="25" dependencies=""/>
    </InitialUnknowns>
  </ModelStructure>
</fmiModelDescription>
