.OP
Minutes of the records committee

Thå committeå  agreeä thaô preservation™ oæ thå diskó cannoô 
wait®  Theù wilì bå copieä twice“ beforå thå ma
chine is sold.
