<?xml version="1.0" encoding="UTF-8"?>
<!-- Two equal masses between two walls. The left one starts 1 m from its place of rest. -->
<OspSystemStructure xmlns="http://opensimulationplatform.com/MSMI/OSPSystemStructure" version="0.1">
  <StartTime>0</StartTime>
  <EndTime>10</EndTime>
  <BaseStepSize>0.01</BaseStepSize>
  <Algorithm>fixedStep</Algorithm>
  <Simulators>
    <Simulator name="left" source="Mass.fmu">
      <InitialValues>
        <InitialValue variable="x0"><Real value="1"/></InitialValue>
      </InitialValues>
    </Simulator>
    <Simulator name="right" source="Mass.fmu"/>
  </Simulators>
  <Connections>
    <VariableConnection>
      <Variable simulator="left" name="x"/>
      <Variable simulator="right" name="other_x"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="left" name="v"/>
      <Variable simulator="right" name="other_v"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="right" name="x"/>
      <Variable simulator="left" name="other_x"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="right" name="v"/>
      <Variable simulator="left" name="other_v"/>
    </VariableConnection>
  </Connections>
</OspSystemStructure>
