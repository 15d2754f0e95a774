<OspSystemStructure><StartTime>-1</StartTime><EndTime>2.5</EndTime><BaseStepSize>0.1</BaseStepSize><Algorithm>fixedStep</Algorithm>
<Simulators><Simulator name="a" source="a.fmu" stepSize="0.25"><InitialValues><InitialValue variable="n"><Integer value="2"/></InitialValue>
<InitialValue variable="m"><Real value="1 2 3 4 5 6"/></InitialValue></InitialValues></Simulator><Simulator name="b" source="file:a%20b.fmu"/></Simulators>
<Functions><LinearTransformation name="l" factor="2" offset="1"/><Sum name="s" inputCount="2"/><VectorSum name="v" inputCount="1" dimension="2"/></Functions>
<Connections><VariableGroupConnection><VariableGroup simulator="a" name="in"/><VariableGroup simulator="b" name="out"/></VariableGroupConnection>
<VariableConnection><Variable simulator="a" name="s_out"/><Variable simulator="b" name="s_in"/></VariableConnection>
<SignalConnection><Variable simulator="a" name="x_km"/><Signal function="l" name="in"/></SignalConnection>
<SignalConnection><Signal function="l" name="out"/><Variable simulator="b" name="u_m"/></SignalConnection>
<SignalConnection><Variable simulator="a" name="x"/><Signal function="s" name="in[1]"/></SignalConnection>
<SignalGroupConnection><SignalGroup function="v" name="in[0]"/><VariableGroup simulator="a" name="out"/></SignalGroupConnection>
<SignalGroupConnection><SignalGroup function="v" name="out"/><VariableGroup simulator="b" name="in"/></SignalGroupConnection>
</Connections></OspSystemStructure>
