<fmiModelDescription fmiVersion="2.0" modelName="ramp" guid="ramp">
  <CoSimulation modelIdentifier="ramp" canHandleVariableCommunicationStepSize="true"></CoSimulation>
  <DefaultExperiment stopTime="4" stepSize="1"/>
  <ModelVariables>
    <ScalarVariable name="k" valueReference="0" causality="parameter" variability="fixed"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="x" valueReference="1" causality="output"><Real/></ScalarVariable>
    <ScalarVariable name="process" valueReference="2"><Real/></ScalarVariable>
    <ScalarVariable name="trouble" valueReference="3" causality="parameter" variability="fixed"><Real start="0"/></ScalarVariable>
  </ModelVariables>
  <ModelStructure><Outputs><Unknown index="2"/></Outputs></ModelStructure>
</fmiModelDescription>
